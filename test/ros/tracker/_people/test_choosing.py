"""Choosing and naming people on the real node, as a reception robot does."""

import itertools
import json
import re
import shutil
import sys
import time
from pathlib import Path

import pytest
from geometry_msgs.msg import PointStamped, PoseStamped
from rcl_interfaces.msg import SetParametersResult
from rcl_interfaces.srv import GetParameters, SetParameters
from scipy.spatial.transform import Rotation
from std_msgs.msg import String, UInt32
from std_srvs.srv import Trigger

from pafimocs_ros import open_source
from pafimocs_ros.networks.model_files import FSANET
from pafimocs_ros.ros.common.messages import box_from, seconds

from ros.graph import LATCHED
from ros.stage import FIRST_BOX
from ros.tracker.group import PLACES, group, holds

EXAMPLE = Path(__file__).parents[4] / "examples/receptionist.py"
needs_orientation = pytest.mark.skipif(not FSANET.can_run(), reason="onnxruntime is not installed")


class Lobby:
    """The node, a picture that it is shown again and again, and the events that it sends."""

    def __init__(self, stage, real_data):
        self.stage, self.graph = stage, stage.graph
        self.picture = group(real_data, "s10/1.png", "s3/1.png")
        self._models, self._indices = str(real_data / "models"), itertools.count()
        self._events = self.graph.listen(String, "/tracker/events")

    def open(self, **parameters):
        self.stage.start(model_dir=self._models, lossless=True, solver="batched", **parameters)
        self.stage.open_camera()

    def events(self, kind):
        events = [json.loads(message.data) for message in self._events]
        return [event for event in events if event["event"] == kind]

    def show(self):
        return self.stage.show_still(self.picture, [next(self._indices)])[0]

    def show_until(self, condition, what):
        return self.graph.wait_for(lambda: self.show() and condition(), what)

    def side(self):
        """The number of the place that the newest box is on, or None."""
        box = self.stage.boxes[-1]
        on = [bool(box.polygon.points) and holds(each, *box_from(box).centre) for each in PLACES]
        return on.index(True) if any(on) else None

    def follow(self, value):
        return self.graph.set_parameter("/tracker", "follow", value)

    def followed(self):
        answer = self.graph.call(GetParameters, "/tracker/get_parameters", names=["follow"])
        return answer.values[0].string_value


@pytest.fixture
def lobby(stage, real_data):
    return Lobby(stage, real_data)


def test_follow_takes_a_face_by_its_id_and_refuses_one_that_is_not_there(graph, stage, lobby):
    track_ids = graph.listen(UInt32, "/tracker/track_id", LATCHED)
    lobby.open()
    lobby.show_until(lambda: len(lobby.events("arrived")) == 2 and lobby.events("target"), "both")
    first, side = lobby.events("target")[0], lobby.side()
    assert first.keys() == {"event", "id", "name", "stamp"}
    assert first["stamp"] in [seconds(box.header.stamp) for box in stage.boxes]
    (other,) = {event["id"] for event in lobby.events("arrived")} - {first["id"]}

    for nobody in 99, "Nobody":
        refusal = lobby.follow(nobody)
        assert not refusal.successful
        assert str(nobody) in refusal.reason
    lobby.show()
    assert (lobby.side(), lobby.followed()) == (side, "")

    assert lobby.follow(other).successful  # a number, as `ros2 param set` sends it
    lobby.show()
    assert lobby.side() == 1 - side
    graph.wait_for(lambda: lobby.events("target")[-1]["id"] == other)
    graph.wait_for(lambda: [each.data for each in track_ids] == [0, 1, 2])
    assert lobby.follow(str(first["id"])).successful
    lobby.show()
    assert (lobby.side(), lobby.followed()) == (side, str(first["id"]))

    stage.send_box(PLACES[1 - side])
    lobby.show_until(lambda: not lobby.followed(), "a start box to end the request")
    assert {lobby.show() and lobby.side() for _ in range(5)} == {1 - side}
    assert len(lobby.events("arrived")) == 2


@pytest.mark.slow
def test_people_are_named_from_a_folder_or_by_enrolling(graph, stage, lobby, real_data, tmp_path):
    people = tmp_path / "people"
    people.mkdir()
    shutil.copy(real_data / "faces/identity/s3/3.png", people / "Zoë.png")
    lobby.open(people=str(people), follow="Zoë")
    names = graph.publisher(String, "/tracker/enrol")
    names.publish(String(data="Early"))
    stage.next_report("enrol refused")

    lobby.show_until(lambda: lobby.events("named") and lobby.side() is not None, "the known one")
    (known,) = lobby.events("named")
    assert (known["name"], lobby.side()) == ("Zoë", 1)
    (stranger,) = {event["id"] for event in lobby.events("arrived")} - {known["id"]}
    assert lobby.follow(stranger).successful
    lobby.show_until(lambda: lobby.side() == 0, "the stranger")
    names.publish(String(data="Ada"))
    lobby.show_until(lambda: len(lobby.events("named")) == 2, "the new name")
    assert [lobby.events("named")[1][key] for key in ("id", "name")] == [stranger, "Ada"]
    assert "Ada" not in stage.process.log
    assert [path.name for path in people.iterdir()] == ["Zoë.png"]

    for name, side in ("Zoë", 1), ("Ada", 0):
        assert lobby.follow(name).successful
        lobby.show_until(lambda side=side: lobby.side() == side, name)
    assert graph.call(Trigger, "/tracker/reset").success
    graph.wait_for(lambda: not lobby.followed(), "the reset to end the request")


def test_a_node_that_takes_no_faces_says_so(graph, stage):
    stage.start(initial_box=FIRST_BOX)
    assert "initial_box" in graph.set_parameter("/tracker", "follow", 1).reason
    assert graph.set_parameter("/tracker", "follow", "").successful
    graph.publisher(String, "/tracker/enrol").publish(String(data="Ada"))
    stage.next_report("enrol refused: with initial_box")


@needs_orientation
def test_the_head_pose_is_at_the_target_and_points_at_the_camera(graph, lobby):
    poses = graph.listen(PoseStamped, "/tracker/head_pose")
    targets = graph.listen(PointStamped, "/tracker/target")
    lobby.open()
    head = lobby.show_until(lambda: poses, "a head pose")[0]
    same = graph.wait_for(lambda: [each for each in targets if each.header == head.header])
    assert head.pose.position == same[0].point
    turn = Rotation.from_quat([getattr(head.pose.orientation, part) for part in "xyzw"])
    nose, _, scalp = turn.as_matrix().T
    assert nose[2] < -0.7
    assert scalp[1] < -0.8


def test_without_the_head_pose_network_the_log_says_so_once(graph, stage, real_data, tmp_path):
    for file in (real_data / "models").glob("face_detection*"):
        shutil.copy(file, tmp_path)
    events = graph.listen(String, "/tracker/events")
    stage.start(model_dir=str(tmp_path), lossless=True, solver="batched").open_camera()
    boxes = stage.show_still(group(real_data, "s10/1.png", "s3/1.png"), range(20))
    assert boxes[-1].polygon.points
    graph.wait_for(lambda: any("arrived" in event.data for event in events))
    assert stage.process.log.count("FSA-Net is not in model_dir") == 1


@pytest.mark.slow
@needs_orientation
def test_the_receptionist_greets_each_person_once_and_turns_to_them(graph, stage, lobby, real_data):
    example = graph.run(sys.executable, EXAMPLE)
    lobby.open(preset="learned")
    graph.wait_for(lambda: "Ready." in example.log)
    stage.next_report()
    stage.next_report()  # a whole period, in which the tracker finds the example too

    def greeted():
        return [int(face) for face in re.findall(r"Hello, visitor! \(face (\d+)\)", example.log)]

    def facing():
        return {event["id"] for event in lobby.events("facing")}

    frames = open_source(real_data / "faces/clips/three-people.avi")
    for frame in itertools.islice(frames, 110):  # the nearest of them turns round meanwhile
        lobby.picture = frame.image
        lobby.show()
    graph.wait_for(lambda: len(greeted()) >= 3)
    lobby.show_until(lambda: lobby.events("target")[-1]["id"] == greeted()[-1], "the turn")
    assert len(set(greeted())) == len(greeted()) == 3
    assert set(greeted()) == facing()
    assert example.stop() == 0


def test_the_receptionist_gives_a_name_time_to_come(graph):
    def accept(_, answer):
        answer.results = [SetParametersResult(successful=True)]
        return answer

    graph.node.create_service(SetParameters, "/tracker/set_parameters", accept)
    example = graph.run(sys.executable, EXAMPLE)
    events = graph.publisher(String, "/tracker/events")

    def seconds_to_greet(face, name):
        began = time.monotonic()
        events.publish(String(data=json.dumps({"event": "facing", "id": face, "name": name})))
        graph.wait_for(lambda: f"Hello, {name or 'visitor'}! (face {face})" in example.log)
        return time.monotonic() - began

    graph.wait_for(lambda: "Ready." in example.log)
    seconds_to_greet(1, "Ada")
    time.sleep(0.5)  # so that its next turn comes soon
    assert seconds_to_greet(2, "") >= 1
