"""A case varied along axes."""
