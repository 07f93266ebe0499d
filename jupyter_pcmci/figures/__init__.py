"""Geometry, colours and sentences free of any toolkit, and the Matplotlib renderer."""
