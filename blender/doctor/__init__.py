"""Check Setup: a tiny frame from each source of guides and to each output, in a worker that may safely crash."""
