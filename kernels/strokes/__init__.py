"""The kernels of scene colour: analysing a frame, planning its strokes, rasterising them and finishing the medium."""
