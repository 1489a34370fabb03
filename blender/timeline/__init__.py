"""A scene over time: playing its simulations, and choosing the frames that stand for a shot."""
