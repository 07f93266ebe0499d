"""The pictures of the Effects and Over time views."""
