"""The kernels of any painting."""
