"""The algorithms. Start with pcmci.py."""
