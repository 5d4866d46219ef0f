"""The bytecode machine that gives the moves of a network's states, to composer and simulator.

`compiling/` turns a network into code and tables, which `kernels/` run. What they cannot work out
they ask the `oracle`. `instructions` is the vocabulary of all three, and `machine` joins them.
`exploration` drives a machine through all states, with the `lanes` of several threads.
"""
