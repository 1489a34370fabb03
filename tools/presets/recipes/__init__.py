"""One module for each preset. Its `paint(rng)` returns a square sRGB image in 0..1 that the ball fills."""
