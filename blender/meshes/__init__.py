"""Reading evaluated meshes and their materials, for what is drawn without Cycles."""
