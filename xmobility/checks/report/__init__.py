"""How the result of `check` is read and drawn."""
