"""Keeps the branches of `{= ... =}; par { ... }` apart, instead of multiplying them out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, repeat

from ....core.names import unused_name
from ....core.network import CERTAIN
from ..checking import program as b


def move_opening_into_branches(program: b.Program) -> None:
    """The first branch takes the opening steps, and all others join the last of them."""
    root = program.processes[0]
    if not isinstance(root.body, b.Sequence):
        return
    *steps, last = root.body.parts
    if not (all(map(_is_silent_step, steps)) and _is_parallel(last)):
        return
    start = unused_name("start", program.actions)
    program.actions[start] = "ordinary"
    assert isinstance(steps[-1], b.Step)
    opening = (*steps[:-1], replace(steps[-1], label=start))
    joining = (b.Step(steps[-1].position, start, (b.Branch(CERTAIN),)),)
    started = _prefixed(last, chain([opening], repeat(joining)))
    root.body = b.Rename(root.body.position, started, {start: b.TAU})


def _is_silent_step(behaviour: b.Behaviour) -> bool:
    return isinstance(behaviour, b.Step) and behaviour.label == b.TAU and not b.parts_of(behaviour)


def _is_parallel(behaviour: b.Behaviour) -> bool:
    while isinstance(behaviour, b.Rename):
        behaviour = behaviour.body
    return isinstance(behaviour, b.Par)


def _prefixed(behaviour: b.Behaviour, openings: Iterator[tuple[b.Behaviour, ...]]) -> b.Behaviour:
    if isinstance(behaviour, b.Par):
        return replace(behaviour, parts=tuple(_prefixed(p, openings) for p in behaviour.parts))
    if isinstance(behaviour, b.Rename) and _is_parallel(behaviour):
        return replace(behaviour, body=_prefixed(behaviour.body, openings))
    return b.Sequence(behaviour.position, (*next(openings), behaviour))
