"""How the results of sequences of classes are summarized, tabulated and drawn."""
