"""Work on several cores. It pays only for kernels and large numpy calls, which release the GIL."""

from __future__ import annotations

import contextlib
import math
import threading
from collections.abc import Callable, Sequence
from typing import TypeVar

from .budget import Budget

Result = TypeVar("Result")


def in_parallel(tasks: Sequence[Callable[[Budget], Result]], budget: Budget) -> list[Result]:
    """The tasks' results, in order. Up to `budget.cores` run at once, so none may wait for another.

    The first failure interrupts the budget that the tasks are given, and is raised once all of
    them have stopped.
    """
    if min(budget.cores, len(tasks)) <= 1:
        return [task(budget) for task in tasks]
    shared, waiting, lock = budget.portion(math.inf), enumerate(tasks), threading.Lock()
    results: dict[int, Result] = {}
    failures: list[BaseException] = []

    def work() -> None:
        try:
            while not failures:
                with lock:
                    taken = next(waiting, None)
                if taken is None:
                    return
                results[taken[0]] = taken[1](shared)
        except BaseException as failure:
            failures.append(failure)
            shared.interrupted = True

    others: list[threading.Thread] = []
    try:
        with contextlib.suppress(RuntimeError):  # the system allows no more, so fewer must do
            for _ in range(min(budget.cores, len(tasks)) - 1):
                thread = threading.Thread(target=work)
                thread.start()
                others.append(thread)
        work()
        for thread in others:
            thread.join()
    finally:
        shared.interrupted = True  # after Ctrl-C during a join, the others stop by themselves
    if failures:
        raise failures[0]
    return [results[index] for index in range(len(tasks))]
