"""The arithmetic on both sides of the compositor: paint to scene-linear light, and light back to a picture."""
