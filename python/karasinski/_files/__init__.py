"""Files and data frames to curves and quotes.

Data flows one way: `text`, `workbook` and `frame` make a `Grid` of `Cells`; `source` finds the
`Table` in it; a `Column` gives typed values; `curves`, `history` and `quotes` give them meaning.
"""
