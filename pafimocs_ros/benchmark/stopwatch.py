"""CPU time and wall time, added up over many stretches."""

import time


class Stopwatch:
    """Times the `with` blocks that it is used for, in seconds. CPU time counts all threads."""

    def __init__(self) -> None:
        self.cpu = 0.0
        self.wall = 0.0

    def __enter__(self) -> None:
        self._began = time.process_time(), time.perf_counter()

    def __exit__(self, *exception: object) -> None:
        self.wall += time.perf_counter() - self._began[1]
        self.cpu += time.process_time() - self._began[0]
