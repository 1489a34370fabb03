"""Guides that another program has rendered into files."""
