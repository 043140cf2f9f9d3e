"""Where a map is changing: each region's trend, and emerging hot spots."""
