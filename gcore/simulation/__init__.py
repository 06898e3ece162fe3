"""Synthetic systems with known links, and scores for how well those are found."""
