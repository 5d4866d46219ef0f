"""Parallel composition: a network's reachable discrete states become one flat automaton."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..arrays import Indices, Ints
from ..budget import Budget, Exhausted
from ..distributions.laws import Law
from ..errors import Diagnostic, UnsupportedError
from ..expressions import Expression
from ..flat import FlatSA
from ..machine import instructions as m
from ..machine.delays import Undefined
from ..machine.machine import Expansion, Machine
from ..network import Network
from ..queries import has_time
from .faults import Faults
from .growth import GrowthWatch
from .liveness import live_timers

_CHUNK = 2**14
_PROGRESS_EVERY = 50_000
_COLUMNS: dict[str, type[np.number[Any]]] = {
    **dict.fromkeys(["label", "guard", "action", "target", "reset"], np.int32),
    **dict.fromkeys(["edge_start", "branch_start"], np.int64),
    **dict.fromkeys(["rate_low", "rate_high", "low", "high"], np.float64),
}


@dataclass(frozen=True, slots=True)
class Flattened:
    """`starts` has one location for each initial state; `automaton.initial` is the first."""

    automaton: FlatSA
    starts: tuple[int, ...]


def flatten(network: Network, goal: Expression, avoid: Expression, budget: Budget) -> Flattened:
    """Explore an inlined network breadth first, up to the goal and avoid states."""
    machine = Machine(network, goal, avoid, budget)
    faults, growth, builder = Faults(machine), GrowthWatch(machine), _Builder(machine)
    try:
        done = 0
        while done < machine.states:
            chunk = machine.explore(done, _CHUNK)
            faults.note(done, chunk)
            builder.add(chunk)
            done += len(chunk.label)
            growth.check()
            budget.reserve()
            if done >= _PROGRESS_EVERY:
                budget.progress(f"composing: {machine.states:,} locations")
        automaton = builder.finish(faults)
    except Exhausted as stop:
        message = f"{stop.diagnostics[0].message} while composing: {growth.summary()}"
        raise Exhausted(stop.cause, message) from None
    if machine.mixed_state is not None:
        budget.warn(_mixing_warning(machine.mixed_state, faults))
    automaton = replace(
        automaton,
        live=live_timers(automaton),
        time_must_pass=has_time(network) and network.type not in ("ma", "ctmc"),
    )
    return Flattened(_without_undefined(automaton, machine, faults), machine.starts)


def _mixing_warning(state: int, faults: Faults) -> Diagnostic:
    message = "several edges of this DTMC are enabled at once; one of them is taken at random"
    finding = faults.explained(UnsupportedError(message), faults.path_to(state)).diagnostics[0]
    return replace(finding, severity="warning", details=finding.details[:1])


class _Builder:
    """Collects expansions in the compact form of a `FlatSA`."""

    def __init__(self, machine: Machine) -> None:
        self.machine = machine
        self.guards: dict[tuple[int, ...], int] = {(): 0}
        self.has_rates = bool(machine.store.memory[m.HAS_RATES])
        # A bytearray grows in place, so the automaton is never in memory twice.
        self.columns = {name: bytearray() for name in _COLUMNS}
        self.edges = self.branches = 0
        self._append(edge_start=[0], branch_start=[0])

    def _append(self, **parts: ArrayLike) -> None:
        for name, part in parts.items():
            self.columns[name] += np.ascontiguousarray(part, _COLUMNS[name]).data

    def add(self, chunk: Expansion) -> None:
        """A move whose guard has several sets of timers becomes one edge for each."""
        counts, guards = self._guards_of(chunk.condition)
        edges, sizes = np.diff(chunk.move_start), np.diff(chunk.branch_start)
        moves: Ints | slice = slice(None)
        branches: Ints | slice = slice(None)
        if len(guards) > len(counts):
            edges = np.diff(_starts(counts)[chunk.move_start])
            moves = np.repeat(np.arange(len(counts)), counts)
            sizes = sizes[moves]
            branches = _ranges(chunk.branch_start[moves], sizes)
        if self.has_rates:
            rate_low, rate_high = self.machine.bounds(chunk.rate[moves])
            if np.isinf(rate_high).any():
                raise UnsupportedError("a rate is too large for floating-point arithmetic")
            self._append(rate_low=rate_low, rate_high=rate_high)
        low, high = self.machine.bounds(chunk.probability[branches])
        self._append(
            label=chunk.label,
            edge_start=self.edges + np.cumsum(edges),
            guard=guards,
            action=chunk.action[moves],
            branch_start=self.branches + np.cumsum(sizes),
            target=chunk.target[branches],
            reset=chunk.reset[branches],
            low=np.maximum(low, 0.0),
            high=np.minimum(high, 1.0),
        )
        self.edges += len(guards)
        self.branches += len(low)

    def _guards_of(self, conditions: Ints) -> tuple[Ints, Indices]:
        """How many guards each condition has, and all those guards."""
        if not self.machine.timers or not len(conditions):
            return np.ones(len(conditions), np.int64), np.zeros(len(conditions), np.int32)
        distinct, which = np.unique(conditions, return_inverse=True)
        listed = [self.machine.timer_sets(word) for word in distinct.tolist()]
        guards = [self.guards.setdefault(s, len(self.guards)) for sets in listed for s in sets]
        counts = np.array([len(sets) for sets in listed])
        places = _ranges(_starts(counts)[which], counts[which])
        return counts[which], np.array(guards, np.int32)[places]

    def finish(self, faults: Faults) -> FlatSA:
        """Steps that fail lead to locations of their own, after those of the states."""
        machine, states, extra = self.machine, self.machine.states, len(faults.kept)
        self._append(label=[m.PLAIN] * extra, edge_start=[self.edges] * extra)
        column: dict[str, NDArray[Any]] = {
            name: np.frombuffer(data, _COLUMNS[name]) for name, data in self.columns.items()
        }
        if not self.has_rates:
            column["rate_low"], column["rate_high"] = np.zeros((2, self.edges))
        label, target = column["label"], column["target"]
        kept = np.zeros(len(machine.errors), np.int32)
        kept[list(faults.number)] = list(faults.number.values())
        failing = np.flatnonzero(target < 0)
        target[failing] = states + kept[~target[failing]]
        errors = {int(s): faults.kept[kept[~label[s]]] for s in np.flatnonzero(label < 0)}
        errors.update({int(k): faults.kept[k - states] for k in np.unique(target[failing])})
        return FlatSA(
            timers=machine.timers,
            laws=cast(tuple[Law, ...], tuple(machine.laws)),
            guards=tuple(self.guards),
            resets=tuple(machine.resets),
            edge_start=column["edge_start"],
            edge_guard=column["guard"],
            edge_rate_low=column["rate_low"],
            edge_rate_high=column["rate_high"],
            branch_start=column["branch_start"],
            branch_target=target,
            branch_reset=column["reset"],
            branch_low=column["low"],
            branch_high=column["high"],
            goal=label == m.GOAL,
            avoid=label == m.AVOID,
            live=np.zeros((0, 0), np.bool_),
            initial=machine.starts[0],
            faults=errors,
            actions=machine.actions,
            edge_action=column["action"],
            valuation=machine.valuations().of,
        )


def _starts(sizes: Ints) -> Ints:
    starts = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=starts[1:])
    return starts


def _ranges(firsts: Ints, sizes: Ints) -> Ints:
    """The given ranges of indices, one after the other."""
    starts = _starts(sizes)
    return np.repeat(firsts - starts[:-1], sizes) + np.arange(starts[-1])


def _without_undefined(automaton: FlatSA, machine: Machine, faults: Faults) -> FlatSA:
    """Drop the resets to an unknown delay, or refuse the model if a guard may read one."""
    laws = machine.laws
    if not any(isinstance(law, Undefined) for law in laws):
        return automaton
    lost = np.zeros((len(automaton.resets), len(automaton.timers)), np.bool_)
    for row, reset in zip(lost, automaton.resets, strict=True):
        row[[timer for timer, law in reset if isinstance(laws[law], Undefined)]] = True
    suspects = np.flatnonzero(np.asarray(lost.any(axis=1))[automaton.branch_reset])
    read = (
        lost[automaton.branch_reset[suspects]] & automaton.live[automaton.branch_target[suspects]]
    )
    if read.any():
        suspect, timer = np.argwhere(read)[0]
        branch = suspects[suspect]
        law = laws[dict(automaton.resets[automaton.branch_reset[branch]])[timer]]
        edge = np.searchsorted(automaton.branch_start, branch, "right") - 1
        state = int(np.searchsorted(automaton.edge_start, edge, "right")) - 1
        raise faults.explained(cast(Undefined, law).error, faults.path_to(state))
    defined = [number for number, law in enumerate(laws) if not isinstance(law, Undefined)]
    renumbered = {old: new for new, old in enumerate(defined)}
    resets: dict[tuple[tuple[int, int], ...], int] = {}
    numbers = [
        resets.setdefault(
            tuple((t, renumbered[k]) for t, k in reset if k in renumbered), len(resets)
        )
        for reset in automaton.resets
    ]
    return replace(
        automaton,
        laws=tuple(automaton.laws[number] for number in defined),
        resets=tuple(resets),
        branch_reset=np.array(numbers, np.int32)[automaton.branch_reset],
    )
