"""From anchors to strokes. Planning decides where each stroke goes, and what it looks like.

For a film's sake nothing here is a yes or no, and no stroke depends on another: each changes only as much as the
guides under it do.
"""
