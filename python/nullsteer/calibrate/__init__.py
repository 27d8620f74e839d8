"""Fits a calibration to measurements."""
