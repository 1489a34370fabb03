"""Videos in and out.

`decoding`, `encoding`, `gif` and `sound` need PyAV, which the extension lacks. There Blender decodes, and `mp4`,
`matroska` and `bitstream` read what it does not tell.
"""
