"""PC1, MCI, the rival methods, and the result they share."""
