"""Where chunks and strokes start: seeds on the screen or on surfaces, for every painting method."""
