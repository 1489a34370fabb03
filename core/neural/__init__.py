"""Any painting as a style, by matching VGG-19 features: Style Swap and Deep Feature Reshuffle.

`settings` and `weights` import nothing heavy.
"""
