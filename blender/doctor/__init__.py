"""Check Setup: a tiny frame by each of Blender's routes, in a second Blender, so that a crash is only a finding."""
