"""A private ROS graph: nodes in other processes, and one in this process that talks to them."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import rclpy
from rcl_interfaces.srv import SetParameters
from rclpy.executors import SingleThreadedExecutor
from rclpy.parameter import Parameter
from rclpy.qos import DurabilityPolicy, QoSProfile

import pafimocs_ros

DEADLINE = 60  # s; only a failing test waits this long
LATCHED = QoSProfile(depth=10, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class Process:
    """A child process whose output goes to a file."""

    def __init__(self, command, log_file, environment):
        self._log_file = log_file
        with log_file.open("w") as output:
            self.popen = subprocess.Popen(
                command, stdout=output, stderr=output, env=environment, start_new_session=True
            )

    @property
    def log(self):
        return self._log_file.read_text()

    def has_crashed(self):
        return bool(self.popen.poll()) and "Traceback" in self.log

    def wait(self):
        return self.popen.wait(DEADLINE)

    def stop(self, number=signal.SIGINT):
        """Send a signal and return the exit status."""
        self.popen.send_signal(number)
        return self.wait()

    def kill(self, number=signal.SIGKILL):
        """Signal the process and its children, as a terminal does, and return the exit status."""
        if self.popen.poll() is None:
            os.killpg(self.popen.pid, number)
        return self.wait()


class Graph:
    """`node` spins on a thread, so lists from `listen` fill by themselves."""

    def __init__(self, folder):
        self._folder = folder
        self._processes = []
        self._closing = False
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context)
        self.node = rclpy.create_node("test", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self._thread = threading.Thread(target=self._spin)
        self._thread.start()

    def _spin(self):
        while not self._closing:
            self._executor.spin_once(0.05)

    def run(self, *command, **variables):
        """Start a command that imports the same copy of the package as the tests."""
        paths = [str(Path(pafimocs_ros.__file__).parents[1]), os.environ.get("PYTHONPATH")]
        environment = os.environ | {"PYTHONPATH": os.pathsep.join(filter(None, paths))} | variables
        log_file = self._folder / f"process-{len(self._processes)}.log"
        self._processes.append(Process(list(map(str, command)), log_file, environment))
        return self._processes[-1]

    def start(self, executable, *ros_arguments, **parameters):
        """Start a node, as in `start("tracker_node", "-r", "__ns:=/left", particles=10)`."""
        return self.run(*node_command(executable, *ros_arguments, **parameters))

    def listen(self, kind, topic, qos=1000):
        messages = []
        self.node.create_subscription(kind, topic, lambda message: messages.append(message), qos)
        return messages

    def publisher(self, kind, topic, qos=10):
        """Return a publisher, once someone subscribes to it."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.wait_for(publisher.get_subscription_count, f"a subscriber to {topic}")
        return publisher

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.wait_for(client.service_is_ready, service)
        future = client.call_async(kind.Request(**fields))
        self.wait_for(future.done, f"an answer from {service}")
        return future.result()

    def set_parameter(self, node, name, value):
        """Return the result, which has `successful` and `reason`."""
        change = Parameter(name, value=value).to_parameter_msg()
        return self.call(SetParameters, f"{node}/set_parameters", parameters=[change]).results[0]

    def wait_for(self, condition, what="the condition"):
        """Return the first true value of `condition()`, or fail with every process's output."""
        end = time.monotonic() + DEADLINE
        while not (value := condition()):
            crashed = any(process.has_crashed() for process in self._processes)
            if crashed or time.monotonic() > end:
                logs = "\n".join(process.log for process in self._processes)
                raise AssertionError(f"waited in vain for {what}\n{logs}")
            time.sleep(0.01)
        return value

    def close(self):
        for process in self._processes:
            try:  # gently first, since a killed node leaves its shared memory behind
                process.kill(signal.SIGINT)
            except subprocess.TimeoutExpired:
                process.kill()
        self._closing = True
        self._thread.join()
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.shutdown()


def node_command(executable, *ros_arguments, **parameters):
    role = executable.removesuffix("_node")
    program = f"from pafimocs_ros.ros.{role}.node import main; raise SystemExit(main())"
    pairs = [("-p", f"{name}:={json.dumps(value)}") for name, value in parameters.items()]
    settings = [word for pair in pairs for word in pair]
    return [sys.executable, "-c", program, "--ros-args", *ros_arguments, *settings]
