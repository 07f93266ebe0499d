"""Gridded fields: where their cells lie, and their means over boxes."""
