"""Since when: a run over sliding windows, and whether a link changes by more than chance."""
