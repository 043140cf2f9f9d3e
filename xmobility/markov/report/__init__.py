"""How the results of Markov chains are summarized, tabulated and drawn."""
