"""Sharing a frame out among the ways to paint, and what those have in common."""
