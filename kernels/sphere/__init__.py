"""The kernels that paint by normals, in a sphere's own colours."""
