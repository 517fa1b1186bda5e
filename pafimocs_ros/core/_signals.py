"""Signals that end a run become `KeyboardInterrupt`, so that every `with` block tidies up."""

import math
import signal
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

# Those that end a process unless they are caught, and that no fault of its own raises.
_ENDING = ("INT", "TERM", "HUP", "QUIT", "USR1", "USR2", "ALRM", "VTALRM", "PROF", "XCPU", "PWR")
_REPEAT = 1.0  # s; `timeout` and a closing terminal both send their signal twice


@dataclass
class _Interrupts:
    holds: int = 0
    is_pending: bool = False
    last: float = -math.inf

    def receive(self, *_: object) -> None:
        if self.holds:
            self.is_pending = True
        elif time.monotonic() - self.last > _REPEAT:
            self.last = time.monotonic()
            raise KeyboardInterrupt


_interrupts = _Interrupts()


def interrupt_on_signals() -> None:
    """A signal that is ignored, as under nohup, or that has a handler, is left alone."""
    _interrupts.last = -math.inf
    for number in filter(None, (getattr(signal, f"SIG{name}", None) for name in _ENDING)):
        is_default = signal.getsignal(number) in (signal.SIG_DFL, signal.default_int_handler)
        if is_default or number == signal.SIGTERM:
            signal.signal(number, _interrupts.receive)


@contextmanager
def uninterrupted() -> Iterator[None]:
    """Put off the interrupts of `interrupt_on_signals` until the block has ended."""
    if threading.current_thread() is not threading.main_thread():  # where none is ever raised
        yield
        return
    _interrupts.holds += 1
    try:
        yield
    finally:
        _interrupts.holds -= 1
        if _interrupts.is_pending and not _interrupts.holds:
            _interrupts.is_pending = False
            _interrupts.receive()
