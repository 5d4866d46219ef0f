"""Searches in graphs of Python objects, such as calls and locations.

They do not recurse, and import nothing: a graph library takes longer to load than `lint` to run.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TypeVar

Vertex = TypeVar("Vertex", bound=Hashable)
Successors = Callable[[Vertex], Iterable[Vertex]]


def reachable(starts: Iterable[Vertex], successors: Successors[Vertex]) -> list[Vertex]:
    """The starts and all that they lead to, nearest first."""
    found = list(dict.fromkeys(starts))
    seen = set(found)
    for vertex in found:  # grows on the way
        for successor in successors(vertex):
            if successor not in seen:
                seen.add(successor)
                found.append(successor)
    return found


def postorder(starts: Iterable[Vertex], successors: Successors[Vertex]) -> list[Vertex]:
    """The same vertices, each after its successors unless these lead back to it."""
    finished: list[Vertex] = []
    path: list[Vertex] = []
    seen: set[Vertex] = set()
    untried = [iter(starts)]
    while untried:
        for vertex in untried[-1]:
            if vertex not in seen:
                seen.add(vertex)
                path.append(vertex)
                untried.append(iter(successors(vertex)))
                break
        else:
            untried.pop()
            if path:
                finished.append(path.pop())
    return finished


def components(graph: Mapping[Vertex, Iterable[Vertex]]) -> list[list[Vertex]]:
    """The strongly connected components, each after those that it leads to (Kosaraju)."""
    sources: dict[Vertex, list[Vertex]] = {vertex: [] for vertex in graph}
    for vertex, targets in graph.items():
        for target in targets:
            sources[target].append(vertex)
    unplaced = {vertex: rank for rank, vertex in enumerate(graph)}
    found = []
    for root in reversed(postorder(graph, sources.__getitem__)):
        if root in unplaced:
            members = reachable([root], lambda vertex: filter(unplaced.__contains__, graph[vertex]))
            found.append(sorted(members, key=unplaced.pop))
    return found
