"""Hands out names that do not clash."""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterable


class Names:
    """A wanted name is kept if it is free. A suffixed one also avoids all of `mentioned`."""

    def __init__(self, taken: Iterable[str] = (), mentioned: Collection[str] = ()) -> None:
        self.mentioned = mentioned
        self.taken = set(taken)
        self._suffixes: Counter[str] = Counter()

    def claim(self, wanted: str) -> str:
        if wanted in self.taken:
            return self.suffixed(wanted)
        self.taken.add(wanted)
        return wanted

    def suffixed(self, stem: str) -> str:
        while True:
            self._suffixes[stem] += 1
            name = f"{stem}_{self._suffixes[stem]}"
            if name not in self.taken and name not in self.mentioned:
                self.taken.add(name)
                return name

    def nested(self) -> Names:
        """Names for an inner scope, which avoid those taken so far."""
        return Names(self.taken, self.mentioned)


def unused_name(wanted: str, taken: Iterable[str]) -> str:
    return Names(taken).claim(wanted)
