"""The forecast: simulates the distribution forward from the moves that were observed."""
