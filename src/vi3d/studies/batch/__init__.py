"""Many 3D cases solved in one job."""
