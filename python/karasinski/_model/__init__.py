"""The model, its parameters and its saved files."""
