"""Reading what thin lines are made from: meshes, strands of hair, their materials and the light on them."""
