"""Any painting as a style, by matching a network's features: Style Swap and Deep Feature Reshuffle.

`settings` and `networks.weights` import nothing heavy.
"""
