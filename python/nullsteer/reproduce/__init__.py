"""The five papers' tables and figures, worked out again."""
