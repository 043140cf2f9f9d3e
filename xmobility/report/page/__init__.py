"""The interactive page. Only ``_page`` may be imported without Bokeh."""
