"""What is known about a frame before it is painted."""
