"""Run independent tasks here, in child processes or on a Dask cluster.

Each way yields (task, result) as tasks end. A task that fails gives a `Failure`; the rest go on.
"""

import functools
import multiprocessing
import signal
from collections import deque
from collections.abc import Callable, Generator, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection, wait
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.extras import DASK, needing

_Task = TypeVar("_Task")
_Result = TypeVar("_Result")


@dataclass(frozen=True)
class Failure:
    reason: str


def run_locally(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], jobs: int
) -> Generator[tuple[_Task, _Result | Failure], None, None]:
    """With several jobs each task has a process of its own, so even a crash costs only that one."""
    if jobs == 1:
        yield from ((task, _attempt(work, task)) for task in tasks)
        return
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload([work.__module__])
    waiting = deque(tasks)
    running: dict[Any, tuple[_Task, BaseProcess]] = {}
    try:
        while waiting or running:
            while waiting and len(running) < jobs:
                receiver, sender = context.Pipe(duplex=False)
                child = context.Process(target=_serve, args=(work, waiting[0], sender))
                child.start()
                sender.close()
                running[receiver] = waiting.popleft(), child
            for ready in wait(list(running)):
                task, process = running.pop(ready)
                yield task, _collect(ready, process)
    finally:
        for _, process in running.values():
            process.kill()
            process.join()


def run_on_cluster(
    work: Callable[[_Task], _Result], tasks: Sequence[_Task], address: str
) -> Generator[tuple[_Task, _Result | Failure], None, None]:
    with needing(DASK, "a cluster"):
        import distributed
    dask: Any = distributed  # mostly without annotations
    try:
        client = dask.Client(address, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        # Bound in advance, since Dask would take a task's fields for a graph to evaluate.
        futures = {
            client.submit(functools.partial(_attempt, work, task), pure=False): task
            for task in tasks
        }
        for future in dask.as_completed(futures, loop=client.loop):
            yield futures[future], _attempt(dask.Future.result, future)


def _attempt(work: Callable[[_Task], _Result], task: _Task) -> _Result | Failure:
    try:
        return work(task)
    except InputError as error:
        return Failure(str(error))
    except Exception as error:
        return Failure(" ".join(f"{type(error).__name__}: {error}".split()))


def _serve(work: Callable[[_Task], _Result], task: _Task, results: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C reaches all; the parent ends the children
    results.send(_attempt(work, task))


def _collect(results: Any, process: BaseProcess) -> Any:
    try:
        return results.recv()
    except (EOFError, OSError):
        process.join()
        return Failure(f"its process died with exit status {process.exitcode}")
    finally:
        results.close()
        process.join()
