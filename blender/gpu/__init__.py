"""Work on the graphics card: rasterised guides, and the engine as shaders."""
