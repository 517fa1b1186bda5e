"""Whether another node still answers. DDS goes on listing a killed one for some 20 s."""

import math
import time
from collections import deque
from collections.abc import Sequence
from functools import partial
from typing import Any

from rcl_interfaces.msg import Parameter as ParameterMessage
from rcl_interfaces.srv import GetParameters
from rclpy.node import Node
from rclpy.parameter import Parameter
from rclpy.task import Future

_PERIOD = 0.5  # s between questions
_MOST_OPEN = 16  # questions; a frozen node answers none


class NodeProbe:
    """Asks a node for some of its parameters, which changes nothing there.

    alive_at: the node has run since this time, on the monotonic clock.
    values: the parameters, as last answered.
    """

    def __init__(self, node: Node, name: str, parameters: Sequence[str] = ()) -> None:
        self.alive_at = -math.inf
        self.values: dict[str, Any] = {}
        self._node = node
        self._names = list(parameters)
        self._client = node.create_client(GetParameters, f"{name}/get_parameters")
        self._open: deque[Future] = deque()
        self._asked_at = -math.inf
        self._asking_since: float | None = None

    def poll(self, after: float = -math.inf) -> None:
        """Ask if that is due, and at once if nothing has been asked `after` this time."""
        now = time.monotonic()
        if now - self._asked_at < _PERIOD and self._asked_at >= after:
            return
        self._asked_at, self._asking_since = now, self._asking_since or now
        if self._client.service_is_ready():
            self._open.append(self._client.call_async(GetParameters.Request(names=self._names)))
            self._open[-1].add_done_callback(partial(self._on_answer, now))
        if len(self._open) > _MOST_OPEN:
            self._client.remove_pending_request(self._open.popleft())

    def is_silent(self, timeout: float) -> bool:
        return self._asking_since is not None and time.monotonic() - self._asking_since > timeout

    def close(self) -> None:
        self._node.destroy_client(self._client)

    def _on_answer(self, asked_at: float, future: Future) -> None:
        self.alive_at, self._asking_since = max(self.alive_at, asked_at), None
        for name, value in zip(self._names, future.result().values, strict=False):
            message = ParameterMessage(name=name, value=value)
            self.values[name] = Parameter.from_parameter_msg(message).value
