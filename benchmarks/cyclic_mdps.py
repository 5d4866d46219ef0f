"""Generated MDPs with two choices in every state and one giant strongly connected component."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from sojourn.backends.export.labelled import Labelled, from_mdp
from sojourn.backends.mdp.model import Mdp
from sojourn.core.budget import Budget

Targets = NDArray[np.int64]  # by state, choice and branch
Shares = NDArray[np.int64]  # likewise, in 1024ths, so that floats hold them exactly
WHOLE = 1024


def random_graph(states: int) -> Labelled:
    """Each choice has three random successors, so there is no locality in memory.

    A few dozen sweeps solve it. That leaves little to gain, and the graph's analysis weighs most.
    """
    rng = np.random.default_rng(1)
    targets = rng.integers(states, size=(states, 2, 3))
    targets[:, 0, 0] = (np.arange(states) + 1) % states
    return _with_exits(rng, targets, _random_shares(rng, (states, 2, 3)), ending=1 / 3)


def grid_walk(states: int) -> Labelled:
    """A walk between walls, where a strategy picks a drift to the east or to the north."""
    side = math.isqrt(states)
    y, x = np.divmod(np.arange(side * side), side)
    steps = (1, 0), (0, 1), (-1, 0), (0, -1)
    around = [(y + dy).clip(0, side - 1) * side + (x + dx).clip(0, side - 1) for dx, dy in steps]
    targets = np.stack([np.column_stack(around)] * 2, axis=1)
    shares = np.broadcast_to([[352, 224, 224, 224], [224, 352, 224, 224]], targets.shape)
    return _with_exits(np.random.default_rng(2), targets, shares, ending=1 / 8, one_in=8)


def rooms(states: int) -> Labelled:
    """Rooms of four states are end components. One choice stays; the other leads anywhere."""
    rng = np.random.default_rng(3)
    state = np.arange(states - states % 4)[:, None]
    inside = state - state % 4 + (state + np.arange(1, 4)) % 4
    targets = np.stack([inside, rng.integers(len(state), size=inside.shape)], axis=1)
    return _with_exits(rng, targets, _random_shares(rng, targets.shape), ending=1 / 64, stays=True)


KINDS: dict[str, Callable[[int], Labelled]] = {
    "random graph": random_graph,
    "grid walk": grid_walk,
    "rooms": rooms,
}


def _random_shares(rng: np.random.Generator, shape: tuple[int, ...]) -> Shares:
    shares = rng.integers(64, WHOLE // shape[-1] + 64, size=shape)
    shares[..., -1] = WHOLE - shares[..., :-1].sum(axis=-1)
    return shares


def _with_exits(
    rng: np.random.Generator,
    targets: Targets,
    shares: Shares,
    ending: float,
    one_in: int = 1,
    stays: bool = False,
) -> Labelled:
    """At one state in so many, a step ends in the goal or in a dead end with this probability.

    `stays` exempts the first choices.
    """
    states, choices, _ = targets.shape
    exposed = np.repeat(rng.random((states, 1, 1)) < 1 / one_in, choices, axis=1)
    exposed[:, 0] &= not stays
    leaving = exposed * round(ending * WHOLE)
    won = (leaving * rng.uniform(0.1, 0.9, leaving.shape)).astype(np.int64)
    going_on = shares * (WHOLE - leaving) // WHOLE
    going_on[..., :1] += WHOLE - leaving - going_on.sum(axis=2, keepdims=True)
    shares = np.concatenate([going_on, won, leaving - won], axis=2)
    ends = np.broadcast_to([states, states + 1], (states, choices, 2))
    taken, probabilities = shares > 0, np.arange(WHOLE + 1) / WHOLE
    mdp = Mdp(
        choice_start=np.minimum(np.arange(states + 3), states) * choices,
        branch_start=np.append(0, np.cumsum(taken.sum(axis=2))),
        target=np.concatenate([targets, ends], axis=2)[taken].astype(np.int32),
        weight=shares[taken],
        weight_low=probabilities,
        weight_high=probabilities,
        goal=np.arange(states + 2) == states,
    )
    return from_mdp(mdp, Budget())
