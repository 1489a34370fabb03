"""Lettering, lashes, wires and stars. They are lifted off the render, and get a fine brush after all else."""
