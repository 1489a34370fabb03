"""The way to paint with a sphere's own colours: StyleBlit's chunks over a Lit Sphere base."""
