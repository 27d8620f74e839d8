"""Sample formats, read and written."""
