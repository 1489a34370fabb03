"""The one error that users are meant to see."""


class StyleBlitError(ValueError):
    """Bad input or a failed step. The message is one line and names the cause."""
