"""Tasks on several threads: order, failures, and the number of cores."""

import threading
import time

import pytest
from sojourn.core.budget import Budget
from sojourn.core.threads import in_parallel


@pytest.mark.parametrize("cores", [1, 2, 5])
def test_results_keep_their_order(cores):
    threads = set()

    def square(number):
        threads.add(threading.get_ident())
        time.sleep(0.001 * (number % 3))
        return number * number

    tasks = [lambda _, number=number: square(number) for number in range(12)]
    assert in_parallel(tasks, Budget(cores=cores)) == [number**2 for number in range(12)]
    assert len(threads) <= cores


def test_a_failure_stops_the_others_and_is_the_one_raised():
    def endless(budget):
        while True:
            budget.check()
            time.sleep(0.001)

    def failing(_):
        raise MemoryError

    budget = Budget(cores=2)
    with pytest.raises(MemoryError):
        in_parallel([endless, failing], budget)
    assert not budget.interrupted


def test_the_work_is_done_where_the_system_allows_no_more_threads(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert in_parallel([lambda _: 1, lambda _: 2], Budget(cores=2)) == [1, 2]


def test_no_thread_runs_out_of_time_while_another_has_paused_the_clock(monkeypatch):
    clock = [100.0]
    monkeypatch.setattr(time, "monotonic", lambda: clock[0])
    budget = Budget(deadline=110.0)
    before = budget.portion(5)
    with budget.clock.paused():
        clock[0] += 60
        before.check()
        during = budget.portion(3)
        clock[0] += 60
        during.check()
    clock[0] += 1
    assert [part.seconds_left() for part in (budget, before, during)] == [9, 4, 2]
