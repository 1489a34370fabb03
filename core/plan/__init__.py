"""Sharing a frame out among the painting methods, and what those have in common."""
