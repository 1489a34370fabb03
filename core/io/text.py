"""Text that users give us, which is UTF-8 with or without a byte order mark."""

from ..errors import StyleBlitError


def _refusal(name: object) -> StyleBlitError:
    return StyleBlitError(f"{name} is not UTF-8 text: save it in that encoding")


def decode_text(data: bytes, name: object) -> str:
    """Return the text in a file's bytes, or refuse any other encoding. The error calls the file by `name`."""
    # UTF-16 with no mark would pass, with a null beside each letter.
    if b"\0" in data:
        raise _refusal(name)
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise _refusal(name) from error


def from_text_editor(text: str, name: object) -> str:
    """Return a text as `decode_text` would, once Blender's Text Editor has opened its file and kept the mark."""
    if text.startswith(("\xff\xfe", "\xfe\xff")):  # the marks of UTF-16, taken for Latin-1
        raise _refusal(name)
    return text.removeprefix("\ufeff")
