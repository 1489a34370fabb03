"""Text that users give us, which is UTF-8 with or without a byte order mark."""

from ..errors import StyleBlitError


def decode_text(data: bytes, name: object) -> str:
    """Return the text in a file's bytes, or refuse any other encoding. The error calls the file by `name`."""
    refusal = StyleBlitError(f"{name} is not UTF-8 text: save it in that encoding")
    # UTF-16 with no mark would pass, with a null beside each letter.
    if b"\0" in data:
        raise refusal
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError as error:
        raise refusal from error
