"""What is painted beside sharp surfaces: caught shadows, fog, and the blur of the camera."""
