"""Blender operators: poll, call, report, progress."""
