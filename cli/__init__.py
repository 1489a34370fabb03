"""The `styleblit` command. It imports bpy only to render a scene."""
