"""Trades given by dates, resolved once into times and accruals.

`axis` turns dates into years, `names` finds QuantLib's calendars and day counts, and `schedules`
lays out periods under some `conventions`. `terms` does that for one trade of each instrument, and
`dated` for arrays of them. `quantlib` converts QuantLib's own curves and swaptions.
"""
