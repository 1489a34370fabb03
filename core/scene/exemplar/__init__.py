"""What is learnt from a painted sphere: its medium, its palette and its marks."""
