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
