"""How each medium lays and dries the strokes."""
