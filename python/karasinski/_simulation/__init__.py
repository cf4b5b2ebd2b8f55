"""Paths of the short rate, and statistics of a book along them."""

# Pickles of `Paths` from release 0.1.0 look for this function here.
from .paths import simulate as simulate
