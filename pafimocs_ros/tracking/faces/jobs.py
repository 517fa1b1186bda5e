"""Slow work that is done at once, which is repeatable, or on a thread, which holds nothing up."""

from collections.abc import Callable
from concurrent.futures import Executor, Future
from typing import Generic, TypeVar

_Result = TypeVar("_Result")


class JobSlot(Generic[_Result]):
    """Holds one job at most, from its start until its result is taken."""

    def __init__(self, thread: Executor | None) -> None:
        self._thread = thread
        self._job: Future[_Result] | None = None

    @property
    def is_free(self) -> bool:
        return self._job is None

    def start(self, work: Callable[[], _Result]) -> None:
        if self._thread:
            self._job = self._thread.submit(work)
        else:
            result = work()
            self._job = Future()
            self._job.set_result(result)

    def take(self) -> _Result | None:
        """Return the result, once, if it is there."""
        if self._job is None or not self._job.done():
            return None
        job, self._job = self._job, None
        return job.result()

    def drop(self) -> None:
        if self._job:
            self._job.cancel()
        self._job = None
