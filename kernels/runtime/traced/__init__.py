"""Kernels whose Python runs once, as they compile, and emits LLVM for sixteen pixels at a time.

Numba infers no types in them, so long formulas compile quickly, stay in float32 and are always vectorised.
Python's own `if` and `for` shape the code, and those of `control` run with it.
"""
