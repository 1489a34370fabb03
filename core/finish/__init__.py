"""What follows the paint: edges, outlines and the background."""
