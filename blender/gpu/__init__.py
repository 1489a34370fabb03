"""Drawing in a 3D view, and getting at the graphics card where there is none."""
