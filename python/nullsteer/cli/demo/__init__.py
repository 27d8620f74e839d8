"""The two halves of `nullsteer demo`."""
