"""The endings of videos' names."""

#: Those that are written, and those of them that can hold transparency.
WRITTEN = ".mp4", ".mov", ".webm", ".gif", ".mkv", ".avi"
WITH_ALPHA = ".mov", ".webm", ".mkv"
#: A file with another ending is tried as a picture first.
VIDEOS = (
    ".mp4", ".mov", ".webm", ".mkv", ".avi", ".m4v", ".3gp", ".3g2", ".mpg", ".mpeg", ".vob", ".ts", ".mts", ".m2ts",
    ".mxf", ".ogv", ".wmv", ".flv", ".dv",
)  # fmt: skip
