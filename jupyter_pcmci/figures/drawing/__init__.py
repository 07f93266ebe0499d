"""Pictures as plain geometry, and their Matplotlib renderer."""
