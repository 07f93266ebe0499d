"""The methods that the paper sets beside PCMCI."""
