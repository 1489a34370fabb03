"""Scene colour: a render repainted in whole strokes of a painted sphere."""
