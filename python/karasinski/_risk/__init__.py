"""How prices change with the market: Greeks, and revaluation in scenarios."""
