"""What a render shows beside sharp surfaces: drawn lines, fog, caught shadows and the blur of the camera."""
