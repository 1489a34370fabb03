"""Taking the artist's direction, which comes as passes in the guides."""
