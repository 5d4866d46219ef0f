"""The table of synchronisations, and the keys under which their members' edges are offered."""

from __future__ import annotations

from collections import Counter

from ...network import Edge, Network

# An element and one of its actions. All silent edges share one.
_Member = tuple[int, str | None]
_SILENT: _Member = (-1, None)


def _member(element: int, edge: Edge) -> _Member:
    return _SILENT if edge.action is None else (element, edge.action)


class Syncs:
    """Fills the rows of the tables `SYNC` and `MEMBER`. The first sync is the silent one."""

    def __init__(self, network: Network) -> None:
        self.actions = [""]
        self.rows: list[tuple[int, int, int]] = []
        self.members: list[tuple[int, bool]] = []
        self.keys: dict[_Member, int] = {}
        self.offers = 0  # how many the keys have room for
        self.may_be_empty = False  # a sync can happen with no edge at all
        self._network = network
        self._edges = Counter(
            _member(element, edge)
            for element, automaton in enumerate(network.automata)
            for edge in automaton.edges
        )
        self._edges[_SILENT] += 1  # that draws the initial values
        self._add("", [_SILENT])
        self.silent_key = self.keys[_SILENT]
        for sync in dict.fromkeys(network.syncs):
            members = [(k, action) for k, action in enumerate(sync.actions) if action is not None]
            self._add(sync.result or "", list(members))

    def key(self, element: int, edge: Edge) -> int | None:
        """None if the edge takes part in no sync."""
        return self.keys.get(_member(element, edge))

    def _add(self, action: str, members: list[_Member]) -> None:
        elements = self._network.elements
        optional = {k for k in members if k != _SILENT and k[1] in elements[k[0]].input_enable}
        if not members or any(not self._edges[k] and k not in optional for k in members):
            return
        first = len(self.members)
        # Those that can block come first, so that most syncs are dismissed at once.
        for member in sorted(members, key=optional.__contains__):
            if self._edges[member]:
                if member not in self.keys:
                    self.keys[member], self.offers = self.offers, self.offers + self._edges[member]
                self.members.append((self.keys[member], member in optional))
        self.may_be_empty |= len(optional) == len(members)
        if action not in self.actions:
            self.actions.append(action)
        self.rows.append((self.actions.index(action), first, len(self.members)))
