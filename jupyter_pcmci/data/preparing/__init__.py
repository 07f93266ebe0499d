"""Making series fit the method."""
