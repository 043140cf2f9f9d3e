"""Internal: the null hypotheses of the spatial rank tests.

- ``_null``: the choice among the three, and what a test must offer for each.
- ``_moves``: the null that keeps the starting map, and exchanges moves among similar regions.
- ``_move_table``: that null's distribution of moves as a table, for exact local tests.
- ``_move_options``: that null on a map that is too large to rank anew in each draw.
"""
