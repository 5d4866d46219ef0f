"""Sync vectors as Modest actions.

In Modest an action needs exactly the processes that have it in their alphabet. So each vector
gets an action of its own, an edge is written once for each vector that it can join, and
`relabel`, `restrict`, `extend` and `hide` make up any difference.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence

from ....core.network import Network
from .spelling import Namespace

# For each action of an automaton, the labels under which its edges are written.
Labels = Mapping[str, Sequence[str]]


class ActionPlan:
    def __init__(self, network: Network) -> None:
        syncs = [sync for sync in network.syncs if any(sync.actions)]
        self.actions = Namespace(
            [
                *network.actions,
                *(name for sync in syncs for name in (*sync.actions, sync.result) if name),
                *(edge.action for a in network.automata for edge in a.edges if edge.action),
            ]
        )
        self.declared: dict[str, None] = dict.fromkeys(
            self.actions[name] for name in network.actions if not name.endswith(("!", "?"))
        )
        # For each element and action of its automaton, the actions of the vectors with it.
        self.joins: list[dict[str, list[str]]] = [defaultdict(list) for _ in network.elements]
        self.results: dict[str, str | None] = {}
        stems = [self.actions[sync.result or next(filter(None, sync.actions))] for sync in syncs]
        uses = Counter(stems)
        for sync, stem in zip(syncs, stems, strict=True):
            name = stem if uses[stem] == 1 else self.actions.names.suffixed(stem)
            self.results[name] = sync.result and self.actions[sync.result]
            self.declared |= dict.fromkeys(filter(None, (name, self.results[name])))
            for joins, action in zip(self.joins, sync.actions, strict=True):
                if action:
                    joins[action].append(name)

    def labels(self, actions: Iterable[str], elements: Sequence[int]) -> Labels:
        """Labels for a process that the given elements share; the first needs no `relabel`."""
        labels: dict[str, list[str]] = {}
        first = self.joins[elements[0]] if elements else {}
        taken = {name for names in first.values() for name in names}
        for action in dict.fromkeys(actions):
            copies = max(
                (len(self.joins[element].get(action, ())) for element in elements), default=0
            )
            labels[action] = list(first.get(action, ()))
            while len(labels[action]) < max(copies, 1):
                name = self.actions[action]
                name = self.actions.names.suffixed(name) if name in taken else name
                taken.add(name)
                labels[action].append(name)
                self.declared[name] = None
        return labels

    def element_prefixes(
        self, element: int, labels: Labels, reachable: Collection[str]
    ) -> list[str]:
        """What gives a call the element's alphabet, when its edges have the `reachable` actions."""
        joins = self.joins[element]
        renamed: dict[str, str] = {}
        blocked: list[str] = []
        for action in (action for action in labels if action in reachable):
            vectors = joins.get(action, [])
            renamed.update(zip(labels[action], vectors, strict=False))
            blocked += labels[action][len(vectors) :]
        missing = [name for action in joins if action not in reachable for name in joins[action]]
        return [*_listing("extend", missing), *_relabel(renamed), *_listing("restrict", blocked)]

    def network_prefixes(self) -> list[str]:
        """What gives each step of the network the result of its vector."""
        renamed = {name: result for name, result in self.results.items() if result}
        hidden = [name for name, result in self.results.items() if not result]
        return [*_relabel(renamed), *_listing("hide", hidden)]


def _listing(keyword: str, names: Collection[str]) -> list[str]:
    return [f"{keyword} {{ {', '.join(names)} }}"] if names else []


def _relabel(renamed: Mapping[str, str]) -> list[str]:
    changes = {old: new for old, new in renamed.items() if old != new}
    return _listing("relabel", changes) + _listing("by", changes.values())
