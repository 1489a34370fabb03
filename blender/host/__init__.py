"""Living inside Blender: its versions, its data and settings, jobs, and noticing changes."""
