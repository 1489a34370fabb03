"""Bringing a small render to the size of its guides, without crossing their edges."""
