"""One file for each distribution. The catalogue finds them all, so a new one needs no other edit.

A file holds a subclass of `ContinuousFamily` or `DiscreteFamily`, named as models name it. Reading
a model imports every file here, so they take numpy and scipy from `late`.
"""
