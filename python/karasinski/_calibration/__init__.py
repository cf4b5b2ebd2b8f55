"""Fits the model to market quotes."""
