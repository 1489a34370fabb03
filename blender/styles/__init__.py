"""From Blender's images to styles, and making and watching those images."""
