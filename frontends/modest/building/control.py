"""Where control can be in a behaviour, and how it gets there without taking a step.

A `State` is what a thread offers while it waits, and a `Frame` is what it does once the current
behaviour ends. Both are interned, so equal continuations are one object and become one location.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import replace
from typing import NamedTuple

from ....core.errors import LimitError
from ....core.expressions import TRUE, Expression
from ....core.limits import MAX_AUTOMATON_LOCATIONS, MAX_NESTING
from ....core.network import Assignment
from ....core.operators import conjunction, parts_of
from ....core.records import record
from ....core.types import CLOCK, CONTINUOUS, TIMER
from ..checking import program as b
from .store import Instance, Stages, Store, Thread


@record
class Frame:
    """A behaviour that is under way. A `Par`, or nothing, owns the bottom frame of a thread.

    `index` is the next part of a sequence, or the number of a branch. `held` are the instances
    that this frame and those below still need. `scopes` are the thread's frames that rename or
    constrain, innermost first.
    """

    owner: b.Behaviour | None
    instance: Instance
    below: Frame | None = None
    index: int = 0
    thread: Thread = ()
    held: frozenset[Instance] = frozenset()
    outer_scopes: tuple[Frame, ...] = ()

    @property
    def scopes(self) -> tuple[Frame, ...]:
        is_scope = isinstance(self.owner, b.Constrain | b.Rename)
        return (self, *self.outer_scopes) if is_scope else self.outer_scopes


@record
class State:
    """`behaviour` is a step, jump or stop; or a prefix, `alt` or `par` with its `parts` opened."""

    behaviour: b.Behaviour
    instance: Instance
    frame: Frame
    parts: tuple[Target, ...]
    live: frozenset[Instance]


@record
class Halt:
    """The end of a thread."""

    name: str


class Escape(NamedTuple):
    """An exception that leaves a branch of a `par`, to be caught outside."""

    exception: str


DONE, STOPPED, ABORTED = Halt("done"), Halt("stop"), Halt("abort")
Target = State | Halt | Escape


@record
class Entry:
    """A target, and the calls on the way to it: their assignments and their instances."""

    target: Target
    stages: Stages = ()
    entered: frozenset[Instance] = frozenset()

    def then(self, later: Entry) -> Entry:
        return Entry(later.target, [*self.stages, *later.stages], self.entered | later.entered)


def side_by_side(target: Target, entries: Collection[Entry]) -> Entry:
    levels = itertools.zip_longest(*(entry.stages for entry in entries), fillvalue=())
    stages = [[assignment for stage in level for assignment in stage] for level in levels]
    return Entry(target, stages, frozenset().union(*(entry.entered for entry in entries)))


def live_in(target: Target) -> frozenset[Instance]:
    return target.live if isinstance(target, State) else frozenset()


class Control:
    """`is_foreign` tells the global variables that other automata write."""

    def __init__(self, store: Store, is_foreign: Callable[[str], bool]) -> None:
        self.store = store
        self.is_foreign = is_foreign
        self._frames: dict[Hashable, Frame] = {}
        self._states: dict[Hashable, State] = {}
        self._entries: dict[Hashable, Entry] = {}
        self._openings = 0

    def enter(self, behaviour: b.Behaviour, instance: Instance, frame: Frame) -> Entry:
        calls, behaviour, instance, frame = self._descend(behaviour, instance, frame, None, TRUE)
        key = (behaviour, instance, frame)
        if key not in self._entries:
            self._openings = 0
            self._entries[key] = self._open(*key, set(instance.chain()), TRUE, 0)
        return calls.then(self._entries[key])

    def resume(self, frame: Frame) -> Entry:
        """What follows when the behaviour above this frame terminates."""
        while frame.below and not isinstance(frame.owner, b.Par):
            owner, instance = frame.owner, frame.instance
            if isinstance(owner, b.Loop):
                return self.enter(owner.body, instance, frame)
            if isinstance(owner, b.Sequence):
                rest = frame.below
                if frame.index + 1 < len(owner.parts):
                    rest = self._push(owner, instance, rest, frame.index + 1)
                return self.enter(owner.parts[frame.index], instance, rest)
            frame = frame.below
        return Entry(DONE)

    def unwind(self, frame: Frame, exception: str | None) -> Entry:
        escapes = False
        while frame.below and exception:
            owner = frame.owner
            if isinstance(owner, b.Loop) and exception == b.BREAK:
                return Entry(Escape(exception)) if escapes else self.resume(frame.below)
            if isinstance(owner, b.Try) and exception in owner.handlers:
                if escapes:
                    return Entry(Escape(exception))
                return self.enter(owner.handlers[exception], frame.instance, frame.below)
            escapes |= isinstance(owner, b.Par)
            frame = frame.below
        return Entry(ABORTED)

    def advance(self, product: State, parts: tuple[Target, ...]) -> Entry:
        """Where a `par` is once its branches are at `parts`."""
        for part in parts:
            if isinstance(part, Escape):
                return self.unwind(product.frame, part.exception)
        if all(part is DONE for part in parts):
            return self.resume(product.frame)
        return Entry(self._state(product.behaviour, product.instance, product.frame, parts))

    def _descend(
        self,
        behaviour: b.Behaviour,
        instance: Instance,
        frame: Frame,
        taken: set[Instance] | None,
        guard: Expression,
    ) -> tuple[Entry, b.Behaviour, Instance, Frame]:
        """Passes through all that has a single first part.

        Inside a choice, `taken` collects the instances that its other branches need.
        """
        stages: list[list[Assignment]] = []
        entered = set()
        while True:
            match behaviour:
                case b.Sequence(parts=parts):
                    frame, behaviour = self._push(behaviour, instance, frame, 1), parts[0]
                case b.Loop() | b.Try() | b.Rename() | b.Constrain():
                    frame, behaviour = self._push(behaviour, instance, frame), behaviour.body
                case b.Call(process=callee):
                    arguments = [instance.localise(argument) for argument in behaviour.arguments]
                    instance = self._free_instance(callee, instance, frame, taken)
                    if instance.process is callee:
                        stages += self.store.call(callee, instance, arguments, guard)
                        entered.add(instance)
                        frame = self._rebind(frame, instance)
                    behaviour = callee.body
                case _:
                    return Entry(DONE, stages, frozenset(entered)), behaviour, instance, frame

    def _free_instance(
        self, callee: b.Process, caller: Instance, frame: Frame, taken: set[Instance] | None
    ) -> Instance:
        for slot in itertools.count():
            instance = self.store.instance(callee, caller, frame.thread, slot)
            if instance.process is not callee or instance not in (taken or ()):
                break
        if taken is not None:
            taken.add(instance)
        return instance

    def _rebind(self, frame: Frame, instance: Instance) -> Frame:
        """A `constrain` that a recursive call stays under speaks of the new call's locals."""
        if not (isinstance(frame.owner, b.Constrain) and frame.below):
            return frame
        own = instance if frame.instance.process is instance.process else frame.instance
        return self._push(frame.owner, own, self._rebind(frame.below, instance))

    def _open(
        self,
        behaviour: b.Behaviour,
        instance: Instance,
        frame: Frame,
        taken: set[Instance],
        guard: Expression,
        depth: int,
    ) -> Entry:
        self._count(behaviour, depth)
        if isinstance(behaviour, b.Stop) and not frame.scopes:
            return Entry(STOPPED)
        inner: Iterable[b.Behaviour] = ()
        if isinstance(behaviour, b.Prefix):
            inner = (behaviour.body,)
            tests = parts_of("&&", instance.localise(behaviour.guard))
            guard = conjunction([guard, *(t for t in tests if self._is_settled(t, frame.thread))])
        elif isinstance(behaviour, b.Alt | b.Par):
            inner = behaviour.parts
        entries = []
        for number, part in enumerate(inner):
            is_branch = isinstance(behaviour, b.Par)
            below = self._push(behaviour, instance, frame, number) if is_branch else frame
            calls, part, callee, below = self._descend(part, instance, below, taken, guard)
            entries.append(calls.then(self._open(part, callee, below, taken, guard, depth + 1)))
        parts = tuple(entry.target for entry in entries)
        return side_by_side(self._state(behaviour, instance, frame, parts), entries)

    def _count(self, behaviour: b.Behaviour, depth: int) -> None:
        self._openings += 1
        if depth > MAX_NESTING:
            message = f"choices and calls are nested more than {MAX_NESTING} levels deep here"
            raise LimitError(message, behaviour.position)
        if self._openings > MAX_AUTOMATON_LOCATIONS:
            most = f"{MAX_AUTOMATON_LOCATIONS:,} parts"
            message = f"the choices of one location unfold to more than {most}"
            raise LimitError(message, behaviour.position)

    def _is_settled(self, test: Expression, thread: Thread) -> bool:
        """Whether the test keeps its value for as long as this thread waits."""
        for name in self.store.effects.reads(test):
            variable = self.store.variables.get(name)
            if variable is None:
                continue
            if variable.transient or variable.type in (TIMER, CLOCK, CONTINUOUS):
                return False
            if self.store.threads.get(name, ()) != thread or self.is_foreign(name):
                return False
        return True

    def _push(self, owner: b.Behaviour, instance: Instance, below: Frame, index: int = 0) -> Frame:
        key = (owner, instance, below, index)
        if key in self._frames:
            return self._frames[key]
        scopes = below.scopes
        if any(scope.owner is owner and scope.instance is instance for scope in scopes):
            return below
        held = below.held | instance.chain()
        frame = Frame(owner, instance, below, index, below.thread, held, scopes)
        if isinstance(owner, b.Par):
            frame = replace(frame, thread=(*below.thread, index), outer_scopes=())
        self._frames[key] = frame
        return frame

    def _state(
        self, behaviour: b.Behaviour, instance: Instance, frame: Frame, parts: tuple[Target, ...]
    ) -> State:
        # Jumps to one place differ only in where they are written.
        what = behaviour.exception if isinstance(behaviour, b.Jump) else behaviour
        key = (what, instance, frame, parts)
        if key not in self._states:
            live = frame.held.union(instance.chain(), *map(live_in, parts))
            self._states[key] = State(behaviour, instance, frame, parts, live)
        return self._states[key]
