"""What each medium makes of a canvas, pixel by pixel. A plane that is called a grid may be coarser than the frame."""
