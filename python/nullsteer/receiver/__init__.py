"""Opens an input, nulls its passbands and delivers them. Settings and state are plain data."""
