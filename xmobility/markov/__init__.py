"""Internal: discrete Markov chains, plain and conditioned on neighbors."""
