"""Known processes: their text, their simulation and d-separation."""
