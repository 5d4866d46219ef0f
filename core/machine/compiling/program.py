"""Compiles a lowered network to the code and tables that the kernels run."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from ...expressions import TRUE, Expression
from ...network import Assignment, Destination, Edge, Network
from .. import instructions as m
from ..kernels.tables import DESTINATION, EDGE, MEMBER, SEGMENT, SYNC, Tables
from .assembler import Assembler
from .edges import EdgeCompiler
from .expressions import Compiler
from .guards import GuardCompiler, Offer
from .layout import Layout
from .syncs import Syncs
from .transients import TransientCompiler


class Program:
    """Edges are numbered in the order of `origins`. The first makes the `start` assignments."""

    def __init__(self, network: Network, out: Assembler, start: Sequence[Assignment]) -> None:
        self.network = network
        self.out = out
        self.layout = layout = Layout(network, out)
        self.in_state = Compiler(out, network, layout.in_state, layout.timers)
        self.in_step = Compiler(out, network, layout.in_step, layout.timers)
        self.syncs = Syncs(network)
        self.guards = GuardCompiler(self.in_state)
        self.edges = EdgeCompiler(network, self.in_state, self.in_step)
        first = Edge("starting", (Destination("started", assignments=tuple(start)),))
        self.origins: list[tuple[str, Edge]] = [("", first)]

        with out.entry(m.GUARD_CODE):
            with out.block() as started:
                out.emit(m.JUMP_EQUAL, layout.starting, m.ZERO, started)
                out.emit(m.ENABLE, self.syncs.silent_key, m.ONE, 0)
                out.emit(m.STOP)
            offered = [self._offer_edges(element) for element in range(len(network.automata))]
        self.edges.add(first, layout.starting, {"started": 0})
        for automaton, slot, edges in zip(network.automata, layout.locations, offered, strict=True):
            numbers = {place.name: number for number, place in enumerate(automaton.locations)}
            for edge in edges:
                self.edges.add(edge, slot, numbers)

    def _offer_edges(self, element: int) -> list[Edge]:
        """Returns those that can ever be taken, in the order of their numbers."""
        automaton, first = self.network.automata[element], len(self.origins)
        leaving = defaultdict(list)
        for edge in automaton.edges:
            leaving[edge.location].append(edge)
        for location in self.layout.by_location(element):
            offers = []
            for edge in leaving[location.name]:
                if (key := self.syncs.key(element, edge)) is not None:
                    offers.append(Offer.of(key, len(self.origins), edge.guard))
                    self.origins.append((automaton.name, edge))
            self.guards.offer(offers)
            self.guards.set_deadlines(location)
        return [edge for _, edge in self.origins[first:]]

    def compile_labels(
        self, goal: Expression, avoid: Expression, observed: Sequence[Expression]
    ) -> None:
        """The first code to run in a state: transient values, the label, and observed values."""
        out, compiler = self.out, self.in_state
        results = out.results(m.FIRST_OBSERVED, len(observed))
        with out.entry(m.LABEL_CODE):
            with out.block() as started:
                out.emit(m.JUMP_EQUAL, self.layout.starting, m.ZERO, started)
                out.emit(m.MOVE, m.LABEL, out.constant(m.START))
                for result in results:
                    out.emit(m.MOVE, result, m.ZERO)
                out.emit(m.STOP)
            TransientCompiler(self.network, self.layout, compiler).emit()
            for result, expression in zip(results, observed, strict=True):
                out.emit(m.MOVE, result, compiler.value(expression))
            for label, condition in ((m.GOAL, goal), (m.AVOID, avoid), (m.PLAIN, TRUE)):
                with out.block() as otherwise:
                    compiler.branch(condition, False, otherwise)
                    out.emit(m.MOVE, m.LABEL, out.constant(label))
                    out.emit(m.STOP)

    def compile_rewards(self, rewards: Sequence[Expression]) -> None:
        out = self.out
        results = out.results(m.FIRST_REWARD, len(rewards))
        if rewards:
            with out.entry(m.REWARD_CODE), out.block() as end:
                for result in results:
                    out.emit(m.MOVE, result, m.ZERO)
                out.emit(m.JUMP_EQUAL, m.LABEL, out.constant(m.START), end)
                for result, expression in zip(results, rewards, strict=True):
                    out.emit(m.MOVE, result, self.in_step.value(expression))

    def finish(self) -> Tables:
        """Install the cells, and return the rest."""
        self.in_state.routines.finish()
        self.in_step.routines.finish()
        tables = Tables(
            code=self.out.code(),
            slots=self.layout.table(),
            keys=np.array(list(self.syncs.keys.values()), np.uint32),
            syncs=np.array(self.syncs.rows, SYNC),
            members=np.array(self.syncs.members, MEMBER),
            edges=np.array(self.edges.rows, EDGE),
            destinations=np.array(self.edges.destinations, DESTINATION),
            segments=np.array(self.edges.segments, SEGMENT),
        )
        self.out.store.install(self.out.cells)
        memory, is_rate = self.out.store.memory, tables.edges["is_rate"]
        memory[m.FIRST_TIMER] = self.layout.first_timer if self.layout.timers else 0
        memory[m.HAS_RATES] = is_rate.any()
        draws_first = self.origins[0][1].destinations[0].assignments
        memory[m.ONLY_RATES] = is_rate[1:].all() and not (draws_first or self.syncs.may_be_empty)
        return tables
