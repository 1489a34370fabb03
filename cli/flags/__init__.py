"""The flags of the commands, and taking their values as people type them."""
