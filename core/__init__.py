"""The intermediate representation, and its composition into a flat stochastic automaton."""
