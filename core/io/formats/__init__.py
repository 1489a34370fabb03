"""Reading picture files: the header first, then the stored values, then what colours those stand for."""
