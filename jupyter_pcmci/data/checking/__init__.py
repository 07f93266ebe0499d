"""What can be told from the data alone, before a run."""
