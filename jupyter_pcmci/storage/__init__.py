"""The file format, and other packages' formats."""
