"""A thread that does the tracking, so that the executor never waits for it."""

import threading
from collections import Counter, deque
from collections.abc import Callable

Job = Callable[[], None]


class Worker:
    """Runs jobs in order. Each kind of job has limited room, and the oldest of a kind gives way."""

    def __init__(self, on_error: Callable[[Exception], None]) -> None:
        self._on_error = on_error
        self._waiting: deque[tuple[str, Job]] = deque()
        self._counts: Counter[str] = Counter()
        self._changed = threading.Condition()
        self._closed = False
        self._thread = threading.Thread(target=self._run, name="tracking", daemon=True)
        self._thread.start()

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

    def close(self) -> None:
        """Finish the job at hand and drop the rest."""
        with self._changed:
            self._closed = True
            self._changed.notify()
        self._thread.join()

    def _run(self) -> None:
        while job := self._next():
            try:
                job()
            except Exception as error:
                self._on_error(error)

    def _next(self) -> Job | None:
        with self._changed:
            self._changed.wait_for(lambda: self._waiting or self._closed)
            if self._closed:
                return None
            kind, job = self._waiting.popleft()
            self._counts[kind] -= 1
            return job
