"""Drawing triangles into guides, and the textures that their materials need."""
