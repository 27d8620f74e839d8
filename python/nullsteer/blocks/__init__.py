"""Blocks written in Python. They move whole buffers; none does arithmetic sample by sample."""
