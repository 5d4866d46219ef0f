"""The bytecode machine that gives the moves of a network's states, to composer and simulator.

`compiling/` turns a network into code and tables, which `kernels/` run. What they cannot work out
they ask the `oracle`. `instructions` is the vocabulary of all three, and `machine` joins them.
`exploration` drives a machine through all states, with the `lanes` of several threads.

The rest is what those need in Python:

    store         what words stand for: numbers, lists and conditions on timers
    delays        arithmetic on draws, and the laws that timers get from them
    initial       the initial states
    valuations    states in the model's terms, for messages and exports
    shapes        the parts of a type
    equalities    conditions that fix a variable
"""
