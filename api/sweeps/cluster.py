"""Experiments and simulation batches on an existing Dask cluster.

The scheduler runs the work of a lost worker again on another, so no result is lost with it.
"""

from __future__ import annotations

import contextlib
import itertools
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from ...core.budget import Exhausted
from ...core.errors import LimitError, UsageError, summary
from ..files import require_extra
from ..model import Model
from ..session import Session
from .sweep import Deliver, Parcel, Report, Runner, Task, Values

_CONNECT_SECONDS = 10
_SECONDS_WITHOUT_WORKERS = 60
_POLL_SECONDS = 0.2
_WORKER_HINT = "every worker needs the same version of Sojourn, and enough memory"


class Cluster:
    def __init__(self, address: str, session: Session) -> None:
        require_extra("cluster", "distributed", "--cluster")
        import distributed

        if not address.strip():
            raise UsageError("--cluster needs the address of a Dask scheduler")
        session.report(stage=f"connecting to {address}")
        self._dask: Any = distributed
        self._session = session
        self._last_worker_seen = time.monotonic()
        try:
            self.client = self._dask.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            hint = "give the address of a running scheduler, such as tcp://HOST:8786"
            raise UsageError(
                f"cannot reach the cluster at '{address}': {error}", hint=hint
            ) from None

    def finished(self, futures: Sequence[Any]) -> list[Any]:
        """Wait a moment, and return those that are done."""
        with self.client.as_current(), contextlib.suppress(TimeoutError):
            self._dask.wait(futures, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED")
        done = [future for future in futures if future.done()]
        if self.client.status != "running":
            raise LimitError("the connection to the cluster's scheduler was lost")
        if done or self.client.nthreads():
            self._last_worker_seen = time.monotonic()
        elif time.monotonic() - self._last_worker_seen > _SECONDS_WITHOUT_WORKERS:
            raise LimitError(f"the cluster has had no workers for {_SECONDS_WITHOUT_WORKERS} s")
        else:
            self._session.report(stage="waiting for the cluster to get workers")
        return done

    def map_batches(self, function: Callable[[Any], Any], batches: Iterable[Any]) -> Iterator[Any]:
        """Results in order. The batches may be endless, so only a few are sent ahead."""
        remaining = iter(batches)
        running: deque[Any] = deque()
        ahead = 2 * max(1, sum(self.client.nthreads().values()))
        try:
            while True:
                for batch in itertools.islice(remaining, ahead - len(running)):
                    running.append(self.client.submit(function, batch, pure=False))
                if not running:
                    return
                while not self.finished([running[0]]):
                    if self._session.interrupted:
                        raise Exhausted("interrupt")
                yield outcome_of(running.popleft())
        finally:
            for future in running:
                future.release()


def outcome_of(future: Any) -> Any:
    try:
        return future.result()
    except Exception as error:
        raise LimitError(f"the cluster failed ({summary(error)})", hint=_WORKER_HINT) from error


@contextlib.contextmanager
def connected(address: str, session: Session) -> Iterator[Cluster]:
    cluster = Cluster(address, session)
    try:
        yield cluster
    finally:
        cluster.client.close()


def _run_experiment(parcel: Parcel, constants: Values) -> Report:
    return parcel.run(constants, Session())


def on_cluster(address: str) -> Runner:
    def run(
        task: Task, model: Model, experiments: Sequence[Values], session: Session, deliver: Deliver
    ) -> None:
        import dask

        parcel = dask.delayed(Parcel.of(task, model), traverse=False)  # type: ignore[attr-defined]
        with connected(address, session) as cluster:
            session.report(stage="running on the cluster")
            calls = [dask.delayed(_run_experiment)(parcel, dict(c)) for c in experiments]  # type: ignore[attr-defined]
            waiting = {future: i for i, future in enumerate(cluster.client.compute(calls))}
            while waiting and not session.interrupted:
                for future in cluster.finished(list(waiting)):
                    try:
                        report = outcome_of(future)
                    except LimitError as error:
                        report = Report(error=error)
                    deliver(waiting.pop(future), report)

    return run
