"""The merged picture in a Krita or OpenRaster document, which is a zip archive."""

import zipfile
from io import BytesIO
from typing import IO

from ...errors import StyleBlitError

MAGIC = b"PK\3\4"
_MERGED = "mergedimage.png"
_MIME_TYPES = b"application/x-krita", b"image/openraster"
_MOST_BYTES = 1 << 30


def merged_picture(file: IO[bytes], name: object) -> IO[bytes] | None:
    """Return a document's merged picture as a PNG file, or None if the archive is no such document."""
    with zipfile.ZipFile(file) as archive:
        members = archive.namelist()
        if _MERGED not in members:
            if "mimetype" in members and archive.open("mimetype").read(64).startswith(_MIME_TYPES):
                raise StyleBlitError(f"{name} holds no merged picture: save it as .kra or .ora, or export a PNG")
            return None
        if archive.getinfo(_MERGED).file_size > _MOST_BYTES:
            raise StyleBlitError(f"{name} has a merged picture of more than {_MOST_BYTES >> 30} GB")
        return BytesIO(archive.read(_MERGED))
