"""The method that paints with a sphere's own colours: StyleBlit's chunks over a Lit Sphere base."""
