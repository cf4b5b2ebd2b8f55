"""Trades and markets given by dates, resolved once into times and accruals.

`axis` turns dates into years, `names` finds QuantLib's calendars and day counts, and `schedules`
lays out periods under some `conventions`. `rate_terms`, `bond_terms` and `credit_terms` do that for
one trade, and `trades` for arrays of them. `curves` and `quotes` build a market from such trades.
`dated` is the public entry, and `quantlib` converts QuantLib's own objects.
"""
