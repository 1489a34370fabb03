"""The kernels of the portrait method."""
