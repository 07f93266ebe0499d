"""The graph of the links: what is drawn, where, and how."""
