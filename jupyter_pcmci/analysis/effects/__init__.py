"""How much: the response of each variable to an impulse on another, in the data's units."""
