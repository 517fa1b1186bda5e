"""Each way of changing the tracker's target, and what the follower then does."""

import itertools
import json

import numpy as np
import pytest
from geometry_msgs.msg import Point, Twist
from std_msgs.msg import String, UInt32
from std_srvs.srv import SetBool, Trigger

from pafimocs_ros.ros.common.images import image_message

from ros.follower.stand_in import NOWHERE, FollowerStage
from ros.graph import LATCHED
from ros.stage import FIRST_BOX, VIDEO, header
from ros.tracker.group import group


class Robot:
    """Both real nodes, with a follower that is to keep to one person and only turns."""

    def __init__(self, stage, picture, hold_right=0.0, **tracker):
        self.graph, self.stage, self.picture = stage.graph, stage, picture
        self.commands = self.graph.listen(Twist, "cmd_vel")
        self._states = self.graph.listen(String, "follower/state", LATCHED)
        self._indices = itertools.count()
        follower = {"enabled": True, "disable_on_new_track": True, "distance": 0, "timeout": 30}
        self.graph.start("follower_node", check_stamps=False, hold_right=hold_right, **follower)
        stage.start(solver="batched", lossless=True, **tracker).open_camera()

    def show(self):
        return self.stage.show(image_message(self.picture, header(next(self._indices))))

    def reach(self, state):
        """Return the turning speed, which is zero unless it follows."""

        def reached():
            self.show()
            is_there = self._states and self._states[-1].data == state and self.commands
            return is_there and (self.commands[-1] == Twist()) == (state != "following")

        self.graph.wait_for(reached, state)
        return self.commands[-1].angular.z

    def enable(self):
        assert self.graph.call(SetBool, "follower/enable", data=True).success
        return self.reach("following")


def test_a_target_that_was_given_up_is_not_searched_for(graph):
    stage = FollowerStage(graph, enabled=True, search_angle=3, search_time=30, max_turn_speed=0.05)
    tracks = graph.publisher(UInt32, "tracker/track_id", LATCHED)
    stage.point = Point(x=-2.0, z=3.0)
    graph.wait_for(lambda: stage.moving().angular.z > 0, "a turn to the left")
    stage.point = NOWHERE
    stage.reach("searching")
    tracks.publish(UInt32(data=0))
    graph.wait_for(lambda: stage.states[-1].data == "lost", "the search to end")
    assert all(command == Twist() for command in stage.idle()[1:])


def test_a_new_box_and_a_reset_each_stop_it(graph, stage):
    robot = Robot(stage, VIDEO.image(0), 0.3, initial_box=FIRST_BOX, find_faces=False)
    robot.reach("following")
    stage.send_box(VIDEO.box(0))
    robot.reach("disabled")
    robot.enable()
    assert graph.call(Trigger, "tracker/reset").success
    robot.reach("lost")
    stage.send_box(VIDEO.box(0))
    robot.reach("disabled")


@pytest.mark.slow
@pytest.mark.parametrize("way", ["follow", "attentive"])
def test_it_does_not_turn_to_another_person_until_it_is_enabled_again(graph, stage, real_data, way):
    events = graph.listen(String, "tracker/events")
    picture, choice = group(real_data, "s10/1.png", "s3/1.png"), {"follow": "largest"}.get(way, way)
    robot = Robot(stage, picture, model_dir=str(real_data / "models"), face_choice=choice)
    first_turn = robot.reach("following")

    def ids(kind):
        return {
            each["id"]
            for each in map(json.loads, (e.data for e in events))
            if each["event"] == kind
        }

    (other,) = graph.wait_for(
        lambda: robot.show() and ids("target") and ids("arrived") - ids("target")
    )
    if way == "follow":
        assert graph.set_parameter("/tracker", "follow", other).successful
    else:  # the target walks out on their own side
        step = 1 if first_turn > 0 else -1
        for _ in range(35):
            half = robot.picture[:, ::step][:, :160]
            half[:] = np.pad(half[:, 4:], [(0, 0), (0, 4)], mode="edge")
            robot.show()
    robot.reach("disabled")
    assert all(each.angular.z * first_turn >= 0 for each in robot.commands)
    assert robot.enable() * first_turn < 0
