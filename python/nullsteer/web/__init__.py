"""The server of `nullsteer serve`, and in `page/` what it sends to a browser."""
