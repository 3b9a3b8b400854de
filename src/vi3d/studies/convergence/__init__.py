"""The discretisation error, estimated from the results on several meshes."""
