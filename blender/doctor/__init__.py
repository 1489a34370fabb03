"""Check Setup: a tiny frame by each of Blender's routes, in a second Blender, whose crash only fails a check."""
