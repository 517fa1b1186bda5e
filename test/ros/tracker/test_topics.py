"""What the tracker node publishes, and how a user aims it."""

import math

import cv2
import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped, PoseStamped
from sensor_msgs.msg import CameraInfo, Image
from std_msgs.msg import String
from std_srvs.srv import Trigger

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.messages import box_from

from ros.graph import LATCHED
from ros.stage import FIRST_BOX, VIDEO, Stage, frame, header, held_until, is_on, needs_cascade

COLLAR = Box(120, 170, 80, 50)
CALIBRATION = CameraInfo(
    width=320, height=240, k=[300.0, 0.0, 159.5, 0.0, 300.0, 119.5, 0.0, 0.0, 1.0]
)


def test_every_output_describes_its_frame(graph, stage):
    topics = "illumination/image", "illumination/coefficients", "debug_image"
    gains, coefficients, pictures = (graph.listen(Image, f"/tracker/{name}") for name in topics)
    stage.start(initial_box=FIRST_BOX).open_camera()

    first = stage.show(frame(0))
    corners = [(point.x, point.y) for point in first.polygon.points]
    x, y, w, h = FIRST_BOX
    np.testing.assert_allclose(corners, [(x, y), (x + w, y), (x + w, y + h), (x, y + h)])
    assert is_on(stage.play(range(1, 20)), VIDEO.box(19))

    for images in gains, coefficients, pictures:
        graph.wait_for(lambda images=images: images and images[-1].header == header(19))
    assert gains[0].encoding == coefficients[0].encoding == "32FC1"
    np.testing.assert_allclose(decode_image(gains[0]), 1, atol=1e-3)
    assert coefficients[0].height == 1 < coefficients[0].width
    drawn_on = (decode_image(pictures[-1]) != VIDEO.image(19)).any(axis=2)
    assert 0 < drawn_on.mean() < 0.5

    assert stage.states == ["searching", "tracking"]
    latecomer = graph.listen(String, "/tracker/state", LATCHED)
    assert graph.wait_for(lambda: latecomer)[0].data == "tracking"
    stage.report_with("tracked frames", 20)
    busy = next(report for report in stage.reports if report["message"] == "tracking")
    assert (busy["level"], busy["state"]) == (DiagnosticStatus.OK, "tracking")
    assert busy["dropped frames"] == busy["solver failures"] == "0"
    figures = "rate (Hz)", "solve time (ms)", "latency (ms)", "frame age (ms)", "support size"
    for name in (*figures, "effective sample size"):
        assert any(float(report[name]) > 0 for report in stage.reports), name


def test_detections_repeat_the_box_with_a_score_and_an_id(graph, stage):
    messages = pytest.importorskip("vision_msgs.msg", reason="vision_msgs is not installed")
    arrays = graph.listen(messages.Detection2DArray, "/tracker/detections")
    stage.start(initial_box=FIRST_BOX).open_camera()
    box = box_from(stage.play(range(3)))
    graph.call(Trigger, "/tracker/reset")
    stage.show(frame(3))
    graph.wait_for(lambda: len(arrays) == 4)

    (detection,) = arrays[2].detections
    assert detection.header == arrays[2].header == header(2)
    centre, size = detection.bbox.center.position, (detection.bbox.size_x, detection.bbox.size_y)
    assert Box.around((centre.x, centre.y), size) == pytest.approx(box, abs=1e-3)
    hypothesis = detection.results[0].hypothesis
    assert (detection.id, hypothesis.class_id) == ("1", "face")
    assert 0 < hypothesis.score <= 1
    assert not arrays[3].detections


def test_the_pose_needs_a_calibration_and_the_target_does_not(graph, stage):
    poses = graph.listen(PoseStamped, "/tracker/pose")
    targets = graph.listen(PointStamped, "/tracker/target")
    stage.start("-r", "image:=/camera/image_raw", initial_box=FIRST_BOX, field_of_view=90)
    stage.open_camera("/camera/image_raw").show(frame(0))
    assumed = graph.wait_for(lambda: targets)[0].point
    assert (assumed.x, assumed.y, assumed.z) == pytest.approx((0, 0, 160 * 0.16 / 60), abs=1e-6)
    assert stage.next_report()["pose"] == "no camera_info"
    assert not poses

    # Latched and sent once, before the node can know of the publisher.
    graph.node.create_publisher(CameraInfo, "/camera/camera_info", LATCHED).publish(CALIBRATION)
    graph.wait_for(lambda: stage.show(frame(0)) and poses, "a pose")
    position = poses[0].pose.position
    assert (position.x, position.y, position.z) == pytest.approx((0, 0, 0.8), abs=0.06)
    assert (poses[0].header, poses[0].pose.orientation.w) == (header(0), 1)
    stage.report_with("pose", "published")

    graph.call(Trigger, "/tracker/reset")
    stage.show(frame(1))
    graph.wait_for(lambda: targets[-1].header == header(1))
    assert math.isnan(targets[-1].point.z)
    assert all(pose.header == header(0) for pose in poses)
    stage.report_with("pose", "not tracking")


def test_a_box_replaces_the_track_unless_it_is_refused(graph, stage):
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(3))
    refusals = {
        "two corners": None,
        "is empty": Box(10, 10, 0, 40),
        "not finite": Box(math.nan, 10, 40, 40),
        "too small": Box(10, 10, 2, 2),
        "outside": Box(900, 900, 40, 40),
    }
    for reason, box in refusals.items():
        stage.send_box(box, header(2))
        stage.wait_for_log(reason)
        assert is_on(stage.show(frame(2)), VIDEO.box(2))
    assert stage.next_report("box refused")["track id"] == "1"

    stage.send_box(COLLAR)
    graph.wait_for(lambda: is_on(stage.show(frame(3)), COLLAR), "the second track")

    assert graph.call(Trigger, "/tracker/reset").success
    assert not stage.show(frame(4)).polygon.points
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "searching"])


def test_an_odd_box_is_tracked(graph, stage):
    picture = cv2.resize(VIDEO.image(0), (640, 480))
    stage.start(find_faces=False).open_camera()
    strip, tiny, partly_outside = (
        Box(70, 230, 500, 10),
        Box(296, 216, 12, 12),
        Box(250, 400, 140, 120),
    )
    for number, box in enumerate((strip, tiny, partly_outside), start=1):
        stage.show_still(picture, [10 * number])
        stage.send_box(box, header(10 * number))
        stage.report_with("track id", number)
        last = stage.show_still(picture, range(10 * number + 1, 10 * number + 7))[-1]
        assert is_on(last, box, least_overlap=0.3), box


def test_a_stamped_box_applies_to_the_frame_it_was_drawn_on(stage):
    stage.start(find_faces=False).open_camera()
    assert stage.next_report()["message"] == "waiting for the first image on /image"
    newest = stage.play(range(25))
    stage.next_report("waiting for a box on ~/start_box: find_faces is off")
    assert not newest.polygon.points
    stage.send_box(VIDEO.box(2), header(2))
    stage.graph.wait_for(lambda: stage.states[-1] == "tracking")
    caught_up = stage.show(frame(25))
    assert is_on(caught_up, VIDEO.box(25))
    assert not is_on(caught_up, VIDEO.box(2))
    assert [box.header for box in stage.boxes] == list(map(header, range(26)))  # one answer each

    stage.graph.set_parameter("/tracker", "history_size", 1)  # four frames
    stage.show(frame(26))
    stage.send_box(VIDEO.box(2), header(2))
    stage.next_report("box too old")


@needs_cascade
def test_without_a_box_a_face_is_taken_up(graph, stage):
    stage.start().open_camera()
    stage.show(frame(0))
    stage.next_report("searching for a face")
    graph.wait_for(lambda: stage.show(frame(0)).polygon.points, "a face")
    assert is_on(stage.play(range(1, 10)), VIDEO.box(9))


@needs_cascade
def test_a_slow_search_for_faces_holds_up_no_frame(graph, stage, tmp_path):
    gate = tmp_path / "gate"
    stage.start(prelude=held_until(gate, "pafimocs_ros.tracking.faces.finding.FaceFinder.search"))
    stage.open_camera().show(frame(0))
    stage.wait_for_log("held at the gate")
    assert not stage.play(range(1, 4)).polygon.points
    stage.send_box(VIDEO.box(3), header(3))
    graph.wait_for(lambda: "tracking" in stage.states)
    assert is_on(stage.play(range(4, 8)), VIDEO.box(7))
    gate.touch()


@needs_cascade
def test_a_new_face_is_taken_under_a_new_id_after_a_time_lost(graph, stage):
    tiles = np.random.default_rng(0).integers(0, 256, (40, 54, 3), np.uint8)
    other_scene = cv2.resize(tiles, (320, 240), interpolation=cv2.INTER_NEAREST)
    stage.start(lossless=True, retarget_after=1).open_camera().show_still(other_scene, [0])
    stage.send_box(COLLAR, header(0))
    stage.report_with("track id", 1)
    boxes = stage.show_still(VIDEO.image(0), range(1, 55))
    assert not any(box.polygon.points for box in boxes[10:29])
    assert is_on(boxes[-1], VIDEO.box(0))
    assert stage.report_with("track id", 2)["state"] == "tracking"


def test_without_a_detector_the_node_says_so_and_takes_a_box(graph, stage):
    stage.start(prelude="import cv2; vars(cv2).pop('CascadeClassifier', 0)")
    stage.open_camera().show(frame(0))
    assert "model_dir" in stage.next_report("waiting for a box")["message"]
    stage.send_box(VIDEO.box(0), header(0))
    graph.wait_for(lambda: "tracking" in stage.states)


@pytest.mark.parametrize("level", [0, 255], ids=["covered", "saturated"])
def test_no_box_is_published_until_the_target_is_back(graph, stage, level):
    gains = graph.listen(Image, "/tracker/illumination/image")
    stage.start(initial_box=FIRST_BOX).open_camera().play(range(5))
    boxes = stage.show_still(np.full_like(VIDEO.image(0), level), range(5, 35))
    assert not any(box.polygon.points for box in boxes[6:])
    report = stage.report_with("state", "lost")
    assert (report["level"], report["message"]) == (DiagnosticStatus.WARN, "lost")
    assert 0 <= float(report["confidence"]) <= 1

    elsewhere = VIDEO.box(0)._replace(x=30)
    assert is_on(stage.show_still(VIDEO.render(elsewhere, 0), range(35, 55))[-1], elsewhere)
    graph.wait_for(lambda: stage.states == ["searching", "tracking", "lost", "tracking"])
    assert stage.report_with("state", "tracking")["track id"] == "1"
    assert gains
    assert all(np.isfinite(decode_image(gain)).all() for gain in gains)


def test_a_target_that_walks_out_is_found_on_the_other_side(graph, stage):
    def walk(positions, first_index):
        boxes = [VIDEO.box(0)._replace(x=x) for x in positions]
        pictures = enumerate((VIDEO.render(box, 0) for box in boxes), start=first_index)
        return [stage.show_still(picture, [index])[0] for index, picture in pictures], boxes[-1]

    stage.start(initial_box=FIRST_BOX).open_camera()
    leaving, _ = walk(range(130, 500, 10), 0)
    assert not any(box.polygon.points for box in leaving[-8:])
    returning, last = walk([*range(-100, 40, 10), *[40] * 15], len(leaving))
    assert is_on(returning[-1], last)


def test_a_box_ends_a_loss_with_a_new_track(graph, stage):
    gains = graph.listen(Image, "/tracker/illumination/image")
    stage.start(initial_box=FIRST_BOX).open_camera().show(frame(0))
    stage.show_still(np.zeros_like(VIDEO.image(0)), range(1, 12))
    stage.report_with("state", "lost")
    dim = VIDEO.image(0) // 2
    stage.show_still(dim, [12])
    stage.send_box(COLLAR, header(12))
    stage.report_with("track id", 2)
    assert all(is_on(box, COLLAR) for box in stage.show_still(dim, range(13, 18)))
    graph.wait_for(lambda: gains[-1].header == header(17))
    assert decode_image(gains[-1]).mean() == pytest.approx(1, abs=0.1)


def test_two_trackers_run_side_by_side(graph):
    boxes = {"left": FIRST_BOX, "right": list(COLLAR)}
    stages = {
        side: Stage(graph, f"/{side}/tracker").start("-r", f"__ns:=/{side}", initial_box=box)
        for side, box in boxes.items()
    }
    for side, stage in stages.items():
        stage.open_camera(f"/{side}/image")
        assert is_on(stage.play(range(2)), boxes[side])
    assert [len(stage.boxes) for stage in stages.values()] == [2, 2]
    assert not graph.node.count_publishers("/tracker/box")


@pytest.mark.parametrize("fault", ["raise ImportError('built for numpy 1')", "CvBridge = object"])
def test_a_broken_cv_bridge_stops_nothing(graph, stage, tmp_path, fault):
    (tmp_path / "cv_bridge.py").write_text(fault)
    pictures = graph.listen(Image, "/tracker/debug_image")
    stage.start(prelude=f"import sys; sys.path.insert(0, '{tmp_path}')", initial_box=FIRST_BOX)
    assert is_on(stage.open_camera().play(range(2)), VIDEO.box(1))
    assert decode_image(graph.wait_for(lambda: pictures)[0]).shape == (240, 320, 3)
