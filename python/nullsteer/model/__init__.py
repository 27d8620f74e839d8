"""What each channel sees from a given direction at a given frequency."""
