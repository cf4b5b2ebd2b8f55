"""Prices, the engines that make them, and the measures that follow from them."""
