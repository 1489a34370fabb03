"""The one error that users are meant to see."""


class StyleBlitError(ValueError):
    """Bad input or a failed step. The message is one line and names the cause."""


def check_kinds(**arguments: tuple[object, type]) -> None:
    """Refuse an argument that is not of its class. Each method has its own styles and settings, which look alike."""
    for name, (value, kind) in arguments.items():
        if not isinstance(value, kind):
            raise StyleBlitError(f"{name} must be a {kind.__name__}, not a {type(value).__name__}")
