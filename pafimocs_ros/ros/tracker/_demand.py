"""Whether a message is worth making."""

from collections.abc import Callable
from typing import Any

# Makes a publisher from a type, a topic and a queue's length.
Advertise = Callable[[type, str, int], Any]


def has_subscribers(*publishers: Any) -> bool:
    """None stands for a publisher whose message type is not installed."""
    return any(each is not None and each.get_subscription_count() for each in publishers)
