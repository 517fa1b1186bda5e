"""Both real nodes, each in its process, steering a simulated robot in sim time."""

import json
import math
import subprocess
import sys
import time
from collections import deque
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from geometry_msgs.msg import TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import DurabilityPolicy, QoSProfile
from rosgraph_msgs.msg import Clock
from sensor_msgs.msg import CameraInfo, JointState
from std_msgs.msg import Header, String
from trajectory_msgs.msg import JointTrajectory

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Value
from pafimocs_ros.following.settings import FollowerSettings
from pafimocs_ros.following.simulation import SimulatedRobot, Walk
from pafimocs_ros.media.frames import NANOSECONDS
from pafimocs_ros.ros.common.messages import stamp_at
from pafimocs_ros.ros.tools._namespace import confined_to
from pafimocs_ros.ros.tools.harness import NodeHarness, running
from pafimocs_ros.ros.tools.robot_camera import RobotCamera, Shot

RATE = 30  # Hz, of the camera
_TICKS = 2  # of the world, for each frame
_TICK = 1 / (RATE * _TICKS)
_EPOCH = 100  # s; a stamp of zero would mean none
_TIMEOUT = 60.0  # s
_MOST_BEHIND = 2  # frames; a node that is further behind slows the world down
_LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class ClosedLoop:
    """The camera does not wait for boxes, nor the robot for commands.

    The world runs in real time while the nodes keep up, and slower on a busy machine.
    """

    def __init__(
        self, harness: NodeHarness, walk: Walk, camera: RobotCamera, head: bool, odometry: bool
    ) -> None:
        self.robot = SimulatedRobot()
        self.state = ""
        self._harness, self._walk, self._camera = harness, walk, camera
        self._head, self._odometry = head, odometry
        self._tick = self._commanded_at = self._began = 0
        self._command = (0.0, 0.0)
        self._under_way: deque[tuple[int, Shot]] = deque()
        self._sent: deque[int] = deque(maxlen=_MOST_BEHIND)
        self._shots: list[tuple[int, Shot]] = []
        node = harness.node
        self._clock = node.create_publisher(Clock, "/clock", 1)
        self._odom = node.create_publisher(Odometry, "odom", 10)
        self._joints = node.create_publisher(JointState, "joint_states", 10)
        if camera.calibrated:
            node.create_publisher(CameraInfo, "camera_info", _LATCHED).publish(camera.info())
        node.create_subscription(TwistStamped, "cmd_vel", self._on_velocity, 1)
        node.create_subscription(JointTrajectory, "joint_trajectory", self._on_goals, 1)
        node.create_subscription(String, "follower/state", self._on_state, _LATCHED)

    def run(self, frames: int) -> Iterator[tuple[Shot, Box | None]]:
        """Yield each frame with the tracker's box; None if it had none, or dropped the frame."""
        self._connect()
        answers, done = self._harness.answers, 0
        while done < frames:
            self._step()
            if self._shots and self._shots[0][0] <= max(answers, default=0):
                stamp, shot = self._shots.pop(0)
                yield shot, answers[stamp].box if stamp in answers else None
                done += 1

    def _connect(self) -> None:
        """Hold the person, the robot and the light still until commands come."""
        for _ in range(round(_TIMEOUT / _TICK)):
            if self._commanded_at and self.state == "following" and self._tick % _TICKS == 0:
                self._began = self._tick
                return
            self._step()
        raise InputError(f"the follower does not follow: it is {self.state or 'silent'}")

    def _step(self) -> None:
        end = time.monotonic() + _TICK
        if self._began:
            (self.robot.point if self._head else self.robot.drive)(*self._command, _TICK)
        self._tick += 1
        self._clock.publish(Clock(clock=stamp_at(self._stamp)))
        if self._tick % _TICKS == 0:
            self._report_motion()
            now = (self._tick - self._began) * _TICK if self._began else 0.0
            shot = Shot(now, self.robot.sees(self._walk(now)), self.robot.heading, self._command)
            self._under_way.append((self._stamp, shot))
            if self._began:
                self._shots.append((self._stamp, shot))
        due = self._stamp - round(self._camera.delay * NANOSECONDS) + 1000
        while self._under_way and self._under_way[0][0] <= due:
            stamp, shot = self._under_way.popleft()
            self._harness.send(self._camera.image(shot), stamp)
            self._sent.append(stamp)
        self._harness.spin(end - time.monotonic())
        behind = self._began and not self._nodes_keep_up()
        if behind and not self._harness.spin(_TIMEOUT, self._nodes_keep_up):
            raise InputError("the tracker or the follower does not answer")

    @property
    def _stamp(self) -> int:
        return _EPOCH * NANOSECONDS + self._tick * NANOSECONDS // (RATE * _TICKS)

    def _nodes_keep_up(self) -> bool:
        commands_come = self._tick - self._commanded_at < _MOST_BEHIND * _TICKS - 1
        held = self._head and self.state != "following"  # a head that is held gets no goals
        return (commands_come or held) and max(self._harness.answers) >= self._sent[0]

    def _report_motion(self) -> None:
        header, robot = Header(stamp=stamp_at(self._stamp)), self.robot
        if self._head:
            usual = FollowerSettings()
            names, angles = [usual.pan_joint, usual.tilt_joint], [robot.heading, robot.tilt]
            self._joints.publish(JointState(header=header, name=names, position=angles))
        elif self._odometry:
            odometry = Odometry(header=header)
            pose = odometry.pose.pose
            pose.position.x, pose.position.y = robot.place.real, robot.place.imag
            pose.orientation.z = math.sin(robot.heading / 2)
            pose.orientation.w = math.cos(robot.heading / 2)
            self._odom.publish(odometry)

    def _on_velocity(self, command: TwistStamped) -> None:
        self._command = command.twist.linear.x, command.twist.angular.z
        self._commanded_at = self._tick

    def _on_goals(self, trajectory: JointTrajectory) -> None:
        pan, tilt = trajectory.points[0].positions
        self._command, self._commanded_at = (pan, tilt), self._tick

    def _on_state(self, state: String) -> None:
        self.state = state.data


@contextmanager
def closed_loop(
    walk: Walk,
    camera: RobotCamera,
    tracker: Mapping[str, Value],
    follower: Mapping[str, Value],
    odometry: bool = True,
) -> Iterator[ClosedLoop]:
    """Start both nodes with these parameters, where no real robot can hear them."""
    first = Shot(0.0, SimulatedRobot().sees(walk(0.0)), 0.0, (0.0, 0.0))
    tracker = {**tracker, "camera_roll": camera.roll, "initial_box": str(camera.box(first))}
    # The time-out also runs by the steady clock, which a busy machine would trip.
    fixed = {"enabled": True, "use_sim_time": True, "timeout": _TIMEOUT}
    follower = {**follower, **fixed, "camera_roll": camera.roll}
    with (
        running("tracker_node", tracker) as harness,
        _running_follower(follower, harness.node.get_namespace()),
    ):
        yield ClosedLoop(harness, walk, camera, follower.get("drive") == "head", odometry)


@contextmanager
def _running_follower(parameters: Mapping[str, Value], namespace: str) -> Iterator[None]:
    command = [sys.executable, "-m", "pafimocs_ros.ros.follower.node"]
    command += [*confined_to(namespace), "--log-level", "error"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value)}"]
    # From the folder that holds this package, so that it runs the same copy.
    with subprocess.Popen(command, cwd=Path(__file__).parents[3]) as child:
        try:
            yield
        finally:
            child.terminate()
