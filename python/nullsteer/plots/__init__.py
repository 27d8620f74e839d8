"""Figures for the command line."""
