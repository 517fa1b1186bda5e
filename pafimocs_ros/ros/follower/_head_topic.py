"""A head's goals, for a joint trajectory controller or a forward position controller."""

import time
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.parameter import parameter_value_to_python
from rclpy.publisher import Publisher
from std_msgs.msg import Float64MultiArray
from trajectory_msgs.msg import JointTrajectory, JointTrajectoryPoint

from pafimocs_ros.following.head import Angles
from pafimocs_ros.ros.follower._command_topic import CommandTopic

_TIMEOUT = 2.0  # s for a controller's parameter service to be found, and for each answer


class GoalPublisher:
    """An array names neither its joints nor its unit, so its controller is asked for both."""

    def __init__(self, node: Node, joints: list[str]) -> None:
        self._node, self._joints = node, joints
        self._topic = CommandTopic(node, "joint_trajectory", (JointTrajectory, Float64MultiArray))
        self._controllers: dict[str, _ForwardController] = {}

    @property
    def publisher(self) -> Publisher:
        return self._topic.publisher

    def obstacle(self) -> str:
        """Why no goal can be sent; empty if one can."""
        if self._topic.kind is JointTrajectory:
            return ""
        if not self._controllers:
            return f"the controller on {self._topic.topic} has gone"
        objections = (each.objection(self._joints) for each in self._controllers.values())
        return next(filter(None, objections), "")

    def match(self) -> str:
        """Change the type if that is called for. Return why a goal may not arrive, if so."""
        problem = self._topic.match()
        listeners = self._topic.listeners if self._topic.kind is Float64MultiArray else []
        names = {f"{each.node_namespace.rstrip('/')}/{each.node_name}" for each in listeners}
        for name in self._controllers.keys() - names:
            self._controllers.pop(name).close()
        for name in names - self._controllers.keys():
            self._controllers[name] = _ForwardController(self._node, name)
        for controller in self._controllers.values():
            controller.ask()
        return problem

    def publish(self, goals: Angles, seconds: float) -> None:
        if self._topic.kind is JointTrajectory:
            span = Duration(seconds=seconds).to_msg()
            point = JointTrajectoryPoint(positions=list(goals.values()), time_from_start=span)
            # Left without a stamp, which means "start now" on any clock.
            self.publisher.publish(JointTrajectory(joint_names=list(goals), points=[point]))
        elif not self.obstacle():
            named = (each.joints for each in self._controllers.values())
            order = next(filter(None, named), self._joints)
            self.publisher.publish(Float64MultiArray(data=[goals[name] for name in order]))


class _ForwardController:
    """What a subscriber says of itself, in the parameters that ros2_control's controllers have."""

    def __init__(self, node: Node, name: str) -> None:
        self._node, self._name = node, name
        self._client = node.create_client(GetParameters, f"{name}/get_parameters")
        self._found_at, self._asked_at = time.monotonic(), 0.0
        self._answers: dict[str, Any] = {}

    @property
    def joints(self) -> list[str]:
        return list(self._value("joints", list) or [])

    def ask(self) -> None:
        now = time.monotonic()
        # Again after a while, since a service that was only just found may lose its answer.
        is_due = not self._answers or now - self._asked_at > _TIMEOUT
        if is_due and not self._has_answered() and self._client.service_is_ready():
            self._asked_at = now
            for answer in self._answers.values():
                self._client.remove_pending_request(answer)
            # One by one: a parameter that is not declared empties the whole answer.
            self._answers = {
                name: self._client.call_async(GetParameters.Request(names=[name]))
                for name in ("joints", "interface_name")
            }

    def objection(self, joints: list[str]) -> str:
        has_no_service = not self._answers and time.monotonic() - self._found_at > _TIMEOUT
        if not self._has_answered() and not has_no_service:
            return f"{self._name} has yet to say which joints it takes"
        if (interface := self._value("interface_name", str)) not in (None, "", "position"):
            return f"{self._name} takes {interface}, not angles; use a position controller"
        if self.joints and sorted(self.joints) != sorted(joints):
            return (
                f"{self._name} takes {', '.join(self.joints)}, "
                f"but pan_joint and tilt_joint name {', '.join(joints)}"
            )
        return ""

    def close(self) -> None:
        self._node.destroy_client(self._client)

    def _has_answered(self) -> bool:
        return bool(self._answers) and all(each.done() for each in self._answers.values())

    def _value(self, name: str, kind: type) -> Any:
        values = self._answers[name].result().values if self._has_answered() else []
        value = parameter_value_to_python(values[0]) if values else None
        return value if isinstance(value, kind) else None
