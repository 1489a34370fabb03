"""A limited palette: what some pigments can mix, and taking a painted frame's colours there."""
