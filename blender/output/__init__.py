"""Where frames go: images, the compositor, sequences and movies."""
