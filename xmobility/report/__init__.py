"""The toolkit for summaries, tidy tables, GIS files and the interactive page.

Nothing here knows a method. Each family describes its results with a `Record` (see ``_record.py``)
in its own ``report/`` folder.
"""
