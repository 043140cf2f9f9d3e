"""Internal: the conventions that every family of statistics shares. Imports no family.

Each folder imports only those after it: labels, engine, inference, space, numeric.
"""
