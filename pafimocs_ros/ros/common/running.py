"""Start ROS, spin a node, and end cleanly on SIGINT, SIGTERM or SIGHUP."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

import rclpy
from rclpy.clock import Clock, ClockType
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions
from rclpy.timer import Timer

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.ros.common._shared_memory import room_for_images

_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
_LONGEST_WAIT = 0.1  # s; Python runs signal handlers only between the executor's waits


def run_node(
    make_node: Callable[[], Node], args: list[str] | None = None, *, publishes_images: bool = True
) -> int:
    """Be a node's `main`: return 0 after a signal, or 2 after one line on bad input.

    ROS is still up while `destroy_node` runs, so a node can publish a last message there.
    It runs only on a node that was built whole. One that publishes no images takes no shared
    memory for them.
    """
    try:
        with ros_running(args) as interrupted:
            # From Kilted on, the context would destroy a node whose constructor has failed.
            rclpy.get_default_context().track_node = lambda node: None
            with room_for_images() if publishes_images else nullcontext():
                node = make_node()
            executor = SingleThreadedExecutor()
            executor.add_node(node)
            try:
                while not interrupted():
                    executor.spin_once(_LONGEST_WAIT)
            finally:
                node.destroy_node()
                executor.shutdown()  # or its finaliser runs after ROS has gone, with a traceback
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


@contextmanager
def ros_running(args: list[str] | None = None) -> Iterator[Callable[[], bool]]:
    """Keep ROS up for the rest of a program, and yield a test for whether a signal has come.

    rclpy's own handlers would shut ROS down under the feet of whatever is publishing.
    """
    received: list[int] = []
    for number in _SIGNALS:
        under_nohup = number == signal.SIGHUP and signal.getsignal(number) == signal.SIG_IGN
        if not under_nohup:
            signal.signal(number, lambda number, _: received.append(number))
    try:
        rclpy.init(args=args, signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:
        raise InputError(f"ROS cannot start: {' '.join(str(error).split())}") from None
    try:
        yield lambda: bool(received)
    finally:
        if received:  # a second signal must not kill the interpreter on its way out
            for number in _SIGNALS:
                signal.signal(number, signal.SIG_IGN)
        rclpy.try_shutdown()


def steady_timer(node: Node, period: float, callback: Callable[[], None]) -> Timer:
    """Create a timer that keeps firing while sim time is paused or has no `/clock`."""
    return node.create_timer(period, callback, clock=Clock(clock_type=ClockType.STEADY_TIME))
