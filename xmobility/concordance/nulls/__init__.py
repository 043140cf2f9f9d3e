"""Internal: the null hypotheses of the spatial rank tests.

- ``_null``: the choice among the three, and what a test must offer for each.
- ``_moves``: the null that keeps the starting map, and exchanges moves among similar regions.
- ``_move_table``: that null's distribution of moves as a table, for exact local tests.
- ``_move_options``: that null on a map that is too large to rank anew in each draw.
- ``_directions``: the null that keeps the size of each region's moves, and what a move is there.
- ``_directions_on_links`` and ``_directions_in_regimes``: that null's draws for each kind of test.
"""
