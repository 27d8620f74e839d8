"""Files and radios."""
