"""From a frame's guides to what there is to paint: its colours, its edges and their directions."""
