"""The trend of each series in an array.

Throughout, ``series`` is a float64 array with a row for each period and a column for each region,
and with NaN for gaps.
"""
