"""One frame: what the scene asks for, and painting that."""
