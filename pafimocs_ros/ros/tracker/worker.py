"""A thread that does the tracking, so that the executor never waits for it."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from concurrent import futures

from pafimocs_ros.core.errors import InputError

Job = Callable[[], None]

_LONGEST_JOB = 5.0  # s, after which the thread counts as stuck


class Worker:
    """Runs jobs in order. Each kind of job has limited room, and the oldest of a kind gives way."""

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error = on_error
        self._waiting: deque[tuple[str, Job]] = deque()
        self._counts: Counter[str] = Counter()
        self._changed = threading.Condition()
        self._closed = False
        self._busy_since: float | None = None
        self._cause_of_death = ""
        self._thread = threading.Thread(target=self._run, name="tracking", daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str | None:
        """Why jobs are not being done; None while they are."""
        if self._cause_of_death:
            return f"the worker thread has died of {self._cause_of_death}: restart the node"
        began = self._busy_since
        if began is not None and (busy := time.monotonic() - began) > _LONGEST_JOB:
            return f"the worker thread has been stuck for {busy:.0f} s"
        return None

    def submit(self, kind: str, job: Job, room: int = 1) -> bool:
        """Queue a job, and tell whether an older one of its kind was dropped for it."""
        with self._changed:
            full = self._counts[kind] >= room
            if full:
                self._waiting.remove(next(entry for entry in self._waiting if entry[0] == kind))
            else:
                self._counts[kind] += 1
            self._waiting.append((kind, job))
            self._changed.notify()
        return full

    def call(self, job: Job) -> None:
        """Do a job before all that wait, or not at all, and raise an `InputError` if it fails."""
        outcome: futures.Future[None] = futures.Future()

        def attempt() -> None:
            if outcome.set_running_or_notify_cancel():
                try:
                    job()
                except InputError as error:
                    outcome.set_exception(error)
                except BaseException as error:
                    outcome.set_exception(InputError(f"internal error: {error!r}"))
                    raise
                else:
                    outcome.set_result(None)

        if trouble := self.trouble:
            raise InputError(trouble)
        with self._changed:
            self._counts["call"] += 1
            self._waiting.appendleft(("call", attempt))
            self._changed.notify()
        if not futures.wait([outcome], _LONGEST_JOB).done and outcome.cancel():
            raise InputError(self.trouble or "the tracker is busy: try again")
        outcome.result()

    def close(self) -> None:
        """Finish the job at hand and drop the rest."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def _run(self) -> None:
        try:
            while job := self._next():
                self._do(job)
        except BaseException as error:
            self._cause_of_death = repr(error)
            raise

    def _do(self, job: Job) -> None:
        self._busy_since = time.monotonic()
        try:
            job()
        except Exception as error:
            self._on_error(error)
        self._busy_since = None

    def _next(self) -> Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed)
            if self._closed:
                return None
            kind, job = self._waiting.popleft()
            self._counts[kind] -= 1
            return job
