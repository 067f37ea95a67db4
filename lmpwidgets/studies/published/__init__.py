"""The papers' tables, recomputed beside the values that they print."""
