"""Small tools that know nothing of guides or styles."""
