"""The models of a source that lies beside the building."""
