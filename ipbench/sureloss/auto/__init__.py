"""`auto`, the tuned method."""
