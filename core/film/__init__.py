"""What one frame of footage hands to the next, so that strokes follow the motion with no 3D scene to hold them."""
