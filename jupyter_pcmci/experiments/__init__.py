"""How often methods find the links of known models."""
