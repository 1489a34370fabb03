"""Blender's colour configuration, which may be a studio's own. It is measured, and no name is trusted."""
