"""Result, and the functions that users call."""
