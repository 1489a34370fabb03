"""Setting a scene up for a render of ours, and leaving the user's as it was."""
