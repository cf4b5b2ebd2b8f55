"""Revaluing a book under moves of the market."""
