"""Files that users type or store."""
