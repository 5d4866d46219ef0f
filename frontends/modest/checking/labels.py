"""Which labels of the branches of a `par` move together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from ....core.records import record

Alphabet = frozenset[str]


@record
class Vector:
    """`parts` gives a label for each branch that takes part, by the branch's number."""

    parts: tuple[tuple[int, str], ...]
    result: str


def is_listening(label: str, kinds: Mapping[str, str]) -> bool:
    """Whether this receives a broadcast, which joins if it is ready and never blocks."""
    return label.endswith("?") and kinds[label[:-1]] == "broadcast"


def synchronise(alphabets: Sequence[Alphabet], kinds: Mapping[str, str]) -> Iterator[Vector]:
    """For a binary or broadcast action `a`, the label `a` is a send that has met its receivers."""
    owners: dict[str, list[int]] = defaultdict(list)
    for number, alphabet in enumerate(alphabets):
        for label in alphabet:
            owners[label].append(number)
    for label, numbers in sorted(owners.items()):
        action = label.rstrip("!?")
        kind = kinds[action]
        receivers = [(number, f"{action}?") for number in owners.get(f"{action}?", ())]
        if kind not in ("binary", "broadcast") or is_listening(label, kinds):
            yield Vector(tuple((number, label) for number in numbers), label)
            continue
        for number in numbers:
            own, others = (number, label), [part for part in receivers if part[0] != number]
            if kind == "broadcast":
                yield Vector((own, *others), action)
                continue
            yield Vector((own,), label)
            if label.endswith("!"):
                yield from (Vector((own, other), action) for other in others)
