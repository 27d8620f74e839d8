"""Direction finding."""
