"""Training a decoder, with PyTorch. Only `styleblit train` loads this, and the extension goes without it."""
