"""The interval abstraction of D'Argenio, Hartmanns and Petri."""
