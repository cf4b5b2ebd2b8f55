"""Files and data frames to curves, quotes and trades.

Data flows one way: `text`, `workbook` and `frame` make a `Grid` of `Cells`; `source` finds the
`Table` in it; a `Column` gives typed values. That much serves any table. On top of it, `market`
holds what `curves`, `history` and `quotes` share, and they give the values meaning. `trades`
reads headings with `trade_words`, cells with `trade_cells`, and instruments with `trade_parts`.
"""
