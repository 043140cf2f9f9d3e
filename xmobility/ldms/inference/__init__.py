"""Tests of the field: whether there is any drift, and whether it depends on the neighbors."""
