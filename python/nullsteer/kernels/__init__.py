"""The blocks' mathematics on NumPy arrays, with no flowgraph."""
