"""The camera driver's parameters, through its services."""

import time
from typing import Any

from rcl_interfaces.srv import (
    DescribeParameters,
    GetParameters,
    ListParameters,
    SetParametersAtomically,
)
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.parameter import Parameter, parameter_value_to_python

from pafimocs_ros.core.settings import Value
from pafimocs_ros.exposure.drivers import DriverError, ValueRange

_SERVICES = {
    ListParameters: "list_parameters",
    DescribeParameters: "describe_parameters",
    GetParameters: "get_parameters",
    SetParametersAtomically: "set_parameters_atomically",
}


class RemoteParameters:
    """Each call waits for its answer, for at most `timeout` seconds.

    The clients belong to a hidden node with an executor of its own, so that calls also work from
    the owner's callbacks and while it is destroyed.
    """

    def __init__(self, owner: Node, remote: str, timeout: float) -> None:
        self.timeout = timeout
        self._node = Node(
            f"_{owner.get_name()}_client",
            context=owner.context,
            namespace=owner.get_namespace(),
            use_global_arguments=False,
            enable_rosout=False,
            start_parameter_services=False,
        )
        self._executor = SingleThreadedExecutor(context=owner.context)
        self._executor.add_node(self._node)
        self._clients = {
            kind: self._node.create_client(kind, f"{remote}/{service}")
            for kind, service in _SERVICES.items()
        }

    def names(self) -> list[str]:
        return list(self._call(ListParameters).result.names)

    def range_of(self, name: str) -> ValueRange | None:
        for descriptor in self._call(DescribeParameters, names=[name]).descriptors:
            for each in (*descriptor.integer_range, *descriptor.floating_point_range):
                if each.from_value <= each.to_value:  # some libcamera versions end theirs at 0
                    return ValueRange(each.from_value, each.to_value, each.step)
        return None

    def read(self, names: list[str]) -> dict[str, Value | None]:
        values = self._call(GetParameters, names=names).values
        if len(values) == len(names):
            return dict(zip(names, map(parameter_value_to_python, values), strict=True))
        # One parameter that is not declared just now empties the whole answer.
        return {name: self.read([name])[name] if len(names) > 1 else None for name in names}

    def write(self, values: dict[str, Value]) -> None:
        changes = [
            Parameter(name, value=value).to_parameter_msg() for name, value in values.items()
        ]
        result = self._call(SetParametersAtomically, parameters=changes).result
        if not result.successful:
            listed = ", ".join(f"{name}={value}" for name, value in values.items())
            reason = " ".join(result.reason.split()) or "see its log"
            raise DriverError(f"refused {listed}: {reason}")

    def close(self) -> None:
        self._executor.shutdown()
        self._node.destroy_node()

    def _call(self, kind: type, **fields: object) -> Any:
        client = self._clients[kind]
        if not client.service_is_ready():
            raise DriverError("is absent: start it, or check camera_node with `ros2 node list`")
        answer = client.call_async(client.srv_type.Request(**fields))
        end = time.monotonic() + self.timeout
        while not answer.done():
            if time.monotonic() > end or not client.service_is_ready():
                client.remove_pending_request(answer)
                raise DriverError("does not answer")
            self._executor.spin_once(0.05)
        return answer.result()
