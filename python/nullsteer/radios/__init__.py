"""Network protocols of radios."""
