"""Variance against mean across release probabilities."""
