"""From validated settings to the site."""
