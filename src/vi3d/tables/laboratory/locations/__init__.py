"""Where the samples were taken: coordinates, depths, and surveys that are joined by name."""
