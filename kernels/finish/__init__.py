"""The passes over a frame that is painted."""
