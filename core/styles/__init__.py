"""Painted spheres: finding one in a picture, and keeping it as a preset or in the library."""
