"""Kernels for paintings that are not spheres, whose chunks may be turned, mirrored and scaled."""
