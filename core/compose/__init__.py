"""Parallel composition of a network into the flat SA. `flatten` is the way in.

It has the machine explore, while `builder` collects the arrays, `faults` explains the errors met,
and `growth` watches the size. `liveness` then finds the timers that matter in each location.
"""
