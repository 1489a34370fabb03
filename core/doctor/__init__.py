"""Finding out what works on this machine, for Check Setup and `styleblit doctor`."""
