"""Publishers that cost nothing while nobody subscribes."""

from collections.abc import Callable
from typing import Any

from rclpy.publisher import PublisherEventCallbacks

# Makes a publisher from a type, a topic and a queue's length.
Advertise = Callable[[type, str, int], Any]


def without_events() -> PublisherEventCallbacks:
    """rclpy's executor goes through every publisher's event handlers for each incoming message.

    They only warn of a subscriber that cannot be matched, which that subscriber does too.
    """
    return PublisherEventCallbacks(use_default_callbacks=False)


def has_subscribers(*publishers: Any) -> bool:
    """None stands for a publisher whose message type is not installed."""
    return any(each is not None and each.get_subscription_count() for each in publishers)
