"""An order's way from one page to the tracker, and its answer's way back."""

import time
from typing import Generic, NamedTuple, TypeVar

Order = TypeVar("Order")


class Answer(NamedTuple):
    done: bool
    text: str


class Ticket(Generic[Order]):
    """An order that is carried out within `timeout` seconds of being `given`, or never."""

    def __init__(self, order: Order, given: float, timeout: float) -> None:
        self.order = order
        self.given = given
        self._timeout = timeout
        self._deadline = given + timeout
        self._begun = False
        self._answer: Answer | None = None

    @property
    def answer(self) -> Answer | None:
        """None while there is time. Only that to a slow order, once begun, can still change."""
        if self._answer or time.monotonic() <= self._deadline:
            return self._answer
        if self._begun:
            return Answer(False, "The tracker has not answered. It may still carry out the order.")
        return Answer(False, "The tracker does not answer, so the order was dropped.")

    @property
    def is_overdue(self) -> bool:
        return self._answer is None and time.monotonic() > self._deadline

    def begin(self) -> bool:
        """Tell whether the order may still be carried out. Its answer then gets time of its own."""
        self._begun = True  # first, so that the server cannot call it dropped in between
        if self.answer:
            self._begun = False
        else:
            self._deadline = time.monotonic() + self._timeout
        return self._begun

    def confirm(self, text: str = "") -> None:
        self._answer = Answer(True, text)

    def refuse(self, reason: str) -> None:
        self._answer = Answer(False, reason)
