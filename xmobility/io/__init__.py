"""Internal: the readers of tables and rasters.

A table is read in the steps that _steps.py lists. formats/ turns bytes into cells, layout/ gives
the rows and columns their roles, values/ turns text into numbers and periods, and places/ tells
regions from aggregates. Each step writes what it did in the ledger, which is checked at the end, so
that a wrong guess cannot lose numbers in silence.
"""
