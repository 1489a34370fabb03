"""The look that the user has made in the compositor, applied to the painted frame in a scene of ours."""
