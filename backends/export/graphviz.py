"""Writing Graphviz DOT: boxes for states, and dots where a choice branches at random."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TextIO

from ...core.errors import one_line

_LONGEST_LINE = 120
_FONT = 'fontname="Helvetica"'
GOAL = 'peripheries=2, fillcolor="#d9f0d3"'
AVOID = 'fillcolor="#dddddd", style="rounded,filled,dashed"'
FAULT = 'fillcolor="#f9d0cc"'
DOT = "shape=point, width=0.07, fillcolor=black"


@dataclass(frozen=True)
class Branch:
    target: str
    probability: str = ""
    effects: Sequence[str] = ()


def quoted(lines: Iterable[str]) -> str:
    """A label in which whatever the lines contain stays text."""

    def escaped(line: str) -> str:
        if len(line) > _LONGEST_LINE:
            line = line[: _LONGEST_LINE - 1] + "…"
        return one_line(line).replace("\\", "\\\\").replace('"', '\\"').replace("&", "&amp;")

    return '"' + "\\n".join(escaped(line) for line in lines if line) + '"'


def wrapped(items: Iterable[str], width: int = 32) -> list[str]:
    """The items, separated by commas, on as few lines of about this width as they need."""
    lines: list[str] = []
    for item in items:
        if lines and len(lines[-1]) + len(item) + 2 <= width:
            lines[-1] += f", {item}"
        else:
            lines.append(item)
    return lines


class Graph:
    """Node names are ours; only labels carry the user's text."""

    def __init__(self, stream: TextIO, caption: Sequence[str]) -> None:
        self._stream = stream
        self._dots = 0
        self.arrows = 0
        stream.write("digraph {\n")
        self._line(f"graph [{_FONT}, fontsize=12, labelloc=t, label={quoted([*caption, ' '])}]")
        box = 'shape=box, style="rounded,filled", fillcolor=white, height=0.3, width=0.3'
        self._line(f"node [{_FONT}, fontsize=11, {box}]")
        self._line(f"edge [{_FONT}, fontsize=10, arrowsize=0.7]")

    def _line(self, statement: str) -> None:
        self._stream.write(f"  {statement};\n")

    def node(self, name: str, lines: Iterable[str], style: str = "") -> None:
        self._line(f"{name} [label={quoted(lines)}{', ' * bool(style)}{style}]")

    def start(self, name: str) -> None:
        self._line(f'start_{name} [shape=none, style="", label="", height=0, width=0]')
        self._line(f"start_{name} -> {name}")

    def arrow(self, source: str, target: str, lines: Iterable[str], style: str = "") -> None:
        self.arrows += 1
        label = quoted(f" {line} " for line in lines if line)
        self._line(f"{source} -> {target} [label={label}{', ' * bool(style)}{style}]")

    def choice(self, source: str, lines: Sequence[str], branches: Sequence[Branch]) -> None:
        if len(branches) == 1:
            self.arrow(source, branches[0].target, [*lines, *branches[0].effects])
            return
        self._dots += 1
        dot = f"dot{self._dots}"
        self.node(dot, (), DOT)
        self.arrow(source, dot, lines, "arrowhead=none")
        self.fan(dot, branches)

    def fan(self, dot: str, branches: Sequence[Branch]) -> None:
        for branch in branches:
            self.arrow(dot, branch.target, [branch.probability, *branch.effects])

    def open_cluster(self, name: str, caption: Sequence[str]) -> None:
        self._stream.write(f"  subgraph cluster_{name} {{\n")
        self._line(f'graph [label={quoted(caption)}, style=rounded, color="#999999"]')

    def close(self) -> None:
        """End the open cluster, or else the graph."""
        self._stream.write("}\n")
