"""What is worked out from a Run."""
