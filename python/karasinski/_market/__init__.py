"""What the market says: curves, quotes and the formulas that turn prices into volatilities."""
