"""How much: the response of each variable to a push on another, in the data's units."""
