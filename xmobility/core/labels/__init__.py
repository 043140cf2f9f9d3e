"""Takes the labels off the user's arrays, and puts them back on results."""
