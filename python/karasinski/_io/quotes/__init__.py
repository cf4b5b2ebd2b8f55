"""The layouts of swaption and cap quotes in tables: a row a quote, or a matrix."""
