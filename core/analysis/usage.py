"""What expressions read and do, also through the functions they call."""

from __future__ import annotations

from collections.abc import Callable, Container, Iterable, Iterator

from ..distributions.catalogue import DISTRIBUTIONS
from ..expressions import Call, Expression, Name, Sample, Selection
from ..network import Function, Network
from ..nodes import Node, children, walk
from ..small_graphs import postorder, reachable
from ..substitution import free_names
from ..types import holds_timers


def called_from(node: Node, functions: Iterable[Function]) -> list[Function]:
    """The functions that evaluating the node may call, directly or not."""
    declared = {function.name: function for function in functions}
    if not declared:
        return []
    names = reachable(_callees(node, declared), lambda name: _callees(declared[name], declared))
    return [declared[name] for name in names]


def _callees(node: Node, declared: Container[str]) -> list[str]:
    return [p.function for p in walk(node) if isinstance(p, Call) and p.function in declared]


def walk_through_calls(node: Node, functions: Iterable[Function]) -> Iterator[Node]:
    for root in (node, *called_from(node, functions)):
        yield from walk(root)


class Effects:
    """What evaluating a node reads, and whether it draws. `functions` may be added to."""

    def __init__(self, functions: Iterable[Function]) -> None:
        self.functions = {function.name: function for function in functions}
        self._known: dict[str, tuple[set[str], bool]] = {}

    def reads(self, node: Node) -> set[str]:
        return free_names(node).keys() | self.reads_in_functions(node)

    def reads_in_functions(self, node: Node) -> set[str]:
        return {name for reads, _ in self._of_callees(node) for name in reads}

    def draws(self, node: Node) -> bool:
        """Whether the value is sampled or chosen, so that two evaluations may differ."""
        return any(map(is_choice, walk(node))) or any(draws for _, draws in self._of_callees(node))

    def _of_callees(self, node: Node) -> list[tuple[set[str], bool]]:
        callees = _callees(node, self.functions) if self.functions else []
        # Callees first, so that each search ends at once on what is known.
        for name in postorder(callees, self._unknown_callees):
            if name not in self._known:
                self._known[name] = self._search(name)
        return [self._known[name] for name in dict.fromkeys(callees)]

    def _unknown_callees(self, name: str) -> list[str]:
        return [] if name in self._known else _callees(self.functions[name], self.functions)

    def _search(self, name: str) -> tuple[set[str], bool]:
        reads: set[str] = set()
        draws = False
        for callee in reachable([name], self._unknown_callees):
            if callee in self._known:
                reads |= self._known[callee][0]
                draws |= self._known[callee][1]
            else:
                reads |= free_names(self.functions[callee]).keys()
                draws |= any(map(is_choice, walk(self.functions[callee].body)))
        return reads, draws


class FirstPart:
    """Finds the first wanted part of a node. It remembers, so asking at every level is linear."""

    def __init__(self, wanted: Callable[[Node], bool]) -> None:
        self.wanted = wanted
        self._known: dict[int, tuple[Node, Node | None]] = {}  # holding a node keeps its id its own

    def of(self, node: Node) -> Node | None:
        if id(node) not in self._known:
            found = node if self.wanted(node) else None
            for child in children(node):
                found = found or self.of(child)
            self._known[id(node)] = node, found
        return self._known[id(node)][1]


class Finder:
    """Finds parts of one kind in expressions, looking into the functions that they call."""

    def __init__(self, network: Network, wanted: Callable[[Node], bool]) -> None:
        self.wanted = wanted
        self.in_function: dict[str, Node] = {}
        own = {f.name: next(filter(wanted, walk(f.body)), None) for f in network.functions}
        for function in network.functions if any(own.values()) else ():
            for callee in (function, *called_from(function, network.functions)):
                if (part := own[callee.name]) is not None:
                    self.in_function.setdefault(function.name, part)

    def find(self, node: Node) -> Node | None:
        for part in walk(node):
            if self.wanted(part):
                return part
            if isinstance(part, Call) and part.function in self.in_function:
                return self.in_function[part.function]
        return None


def is_choice(node: Node) -> bool:
    return isinstance(node, Sample | Selection)


def is_continuous(node: Node) -> bool:
    return isinstance(node, Sample) and not DISTRIBUTIONS[node.distribution].discrete


def reader_of(network: Network, names: Container[str]) -> Finder:
    return Finder(network, lambda node: isinstance(node, Name) and node.name in names)


def reads_timer(node: Node) -> bool:
    return any(isinstance(part, Expression) and holds_timers(part.type) for part in walk(node))
