"""Tracker and follower in their own processes, steering a simulated camera."""

import math
import time

import numpy as np
import pytest
from geometry_msgs.msg import PolygonStamped, TwistStamped
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import Header

from pafimocs_ros import Box
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.common.messages import seconds

pytestmark = pytest.mark.slow

WIDTH, HEIGHT = 320, 240
FOCAL = 280.0  # px; the tracker's guess without a calibration is 229
FACE_WIDTH = 0.16  # m
PERIOD = 1 / 30  # s
MOTOR_LAG = 0.1  # s


class Robot:
    """A base with a camera. Places are complex numbers: x ahead at the start, y to the left.

    Its time advances one frame for each box, so a busy machine slows the whole world alike.
    """

    def __init__(self, graph, face, calibrated, **follower):
        self.graph, self.face = graph, face
        self.time, self.place, self.heading, self.speeds = 0.0, 0j, 0.0, np.zeros(2)
        self.commands = graph.listen(TwistStamped, "cmd_vel")
        self._boxes = graph.listen(PolygonStamped, "tracker/box")
        self._video = PortraitVideo(size=(WIDTH, HEIGHT))
        self.tracker = graph.start("tracker_node", initial_box=str(self._box()))
        graph.start("follower_node", enabled=True, enable_stamped_cmd_vel=True, **follower)
        self._images = graph.publisher(Image, "image")
        if calibrated:
            matrix = [FOCAL, 0.0, WIDTH / 2 - 0.5, 0.0, FOCAL, HEIGHT / 2 - 0.5, 0.0, 0.0, 1.0]
            info = CameraInfo(width=WIDTH, height=HEIGHT, k=matrix)
            graph.publisher(CameraInfo, "camera_info").publish(info)
        graph.wait_for(lambda: self._photograph() or (self._boxes and self.commands), "both nodes")

    def run(self, duration):
        """Return the face's bearing and distance, and the commanded turn, in each frame."""
        history = []
        for _ in range(round(duration / PERIOD)):
            self.step()
            history.append((np.angle(self._seen()), abs(self._seen()), self.command.angular.z))
        return np.transpose(history)

    @property
    def command(self):
        return self.commands[-1].twist

    def step(self):
        due = time.monotonic() + PERIOD
        wanted = self.command.linear.x, self.command.angular.z
        self.speeds += (wanted - self.speeds) * PERIOD / MOTOR_LAG
        self.heading += self.speeds[1] * PERIOD
        self.place += self.speeds[0] * PERIOD * np.exp(1j * self.heading)
        self.time += PERIOD
        self._photograph()
        self.graph.wait_for(lambda: self._boxes[-1].header.stamp == self._stamp, "a box")
        time.sleep(max(due - time.monotonic(), 0))

    def _seen(self):
        return (self.face(self.time) - self.place) * np.exp(-1j * self.heading)

    def _box(self):
        ahead, left = self._seen().real, self._seen().imag
        width = FOCAL * FACE_WIDTH / ahead
        return Box.around((WIDTH / 2 - FOCAL * left / ahead, HEIGHT / 2), (width, 1.05 * width))

    def _photograph(self):
        image = self._video.render(self._box(), self.time, round(FOCAL * self.heading))
        self._stamp = self.graph.node.get_clock().now().to_msg()
        self._images.publish(image_message(image, Header(stamp=self._stamp)))


def there_and_back(now):
    """A metre away: standing to the right, walking out of the first view to the left, and back."""
    return np.exp(1j * np.interp(now, [0, 2, 6, 8, 10], [-0.3, -0.3, 0.7, 0.7, 0.3]))


def reversals(turns):
    directions = np.sign(turns[abs(turns) > 0.02])
    return np.count_nonzero(np.diff(directions))


@pytest.mark.parametrize("calibrated", [True, False])
def test_the_base_centres_a_moving_face_without_oscillating(graph, calibrated):
    robot = Robot(graph, there_and_back, calibrated, distance=0, timeout=30)
    bearings, _, turns = robot.run(12)
    after_each_pause = bearings[[round(at / PERIOD) - 1 for at in (2, 8, 12)]]
    assert abs(after_each_pause).max() < 0.04
    assert abs(bearings[round(2 / PERIOD) :]).max() < 0.18  # speed over gain, and the dead band
    assert reversals(turns) == 2  # as the face's own path has


def test_the_base_drives_up_to_its_distance(graph):
    robot = Robot(graph, lambda _: 1.5 + 0.3j, True, distance=0.7, timeout=30)
    bearings, distances, _ = robot.run(6)
    assert 0.7 < distances[-1] < 1.0
    assert abs(bearings[-1]) < 0.04


def test_nothing_moves_half_a_second_after_the_tracker_is_killed(graph):
    robot = Robot(graph, lambda now: np.exp(0.3j * now), False, distance=0)
    graph.wait_for(lambda: robot.step() or robot.command.angular.z > 0.2, "a turn")
    killed = time.time()
    robot.tracker.kill()
    graph.wait_for(lambda: seconds(robot.commands[-1].header.stamp) > killed + 1)
    turning = [seconds(each.header.stamp) for each in robot.commands if each.twist.angular.z]
    assert max(turning, default=math.inf) < killed + 0.5
