"""Properties and panels. Operators are named by id, never imported."""
