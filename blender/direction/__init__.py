"""The artist's direction as a scene holds it: curves that are bound to surfaces, zones, and paint on meshes."""
