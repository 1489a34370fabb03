"""The kernels of scene colour: fitting whole strokes to a picture, and laying them."""
