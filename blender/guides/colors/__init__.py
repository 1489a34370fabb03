"""`Guides.render`: the scene's colours with all the frame's detail, for a fraction of a render's time."""
