"""Kernels for paintings that are not spheres, whose chunks may be rotated, mirrored and scaled.

As in StyleBlit (Sykora et al. 2019), the *source* is the painting and the *target* is the frame. A target pixel's
*position* is its positional guide: the (u, v) in the atlas, in pixels, that texture mapping would show there.
"""
