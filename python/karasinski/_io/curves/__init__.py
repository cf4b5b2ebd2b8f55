"""The layouts of curves in tables: one curve in columns, or a history with a row a day."""
