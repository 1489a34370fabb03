"""Restoring hair and wires, which slip between the guides' samples, as a layer of anti-aliased lines."""
