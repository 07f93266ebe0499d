"""Models with known links, and experiments on them."""
