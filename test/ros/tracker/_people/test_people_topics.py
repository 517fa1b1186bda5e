"""What the real node tells other ROS tools of the people in view."""

import itertools

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from geometry_msgs.msg import PointStamped
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros.media.encodings import decode_image
from pafimocs_ros.ros.common.images import image_message

from ros.stage import FIRST_BOX, header
from ros.tracker.group import PLACES, group, holds

FOCAL = 160  # px, with a field of view of 90 degrees
# Says in the log whenever the target is located.
SPY = """
from pafimocs_ros.media._ranging import locator
place = locator.place
locator.place = lambda *given, **named: print("located", flush=True) or place(*given, **named)
"""


def installed(package):
    return pytest.importorskip(f"{package}.msg", reason=f"{package} is not installed")


@pytest.fixture
def two_faces(graph, stage, real_data):
    """Starts the node, and gives a function that shows two faces until a condition holds."""

    def start(**parameters):
        models, indices = str(real_data / "models"), itertools.count()
        usual = {"model_dir": models, "lossless": True, "solver": "batched", "field_of_view": 90}
        stage.start(**usual | parameters).open_camera()
        picture = group(real_data, "s10/1.png", "s3/1.png")

        def show_until(condition, before=lambda index: None):
            def shown():
                before(index := next(indices))
                return stage.show_still(picture, [index]) and condition()

            return graph.wait_for(shown)

        return show_until

    return start


def pixel(point):
    return 160 + FOCAL * point.x / point.z, 120 + FOCAL * point.y / point.z


def balls(arrays):
    found = [marker for marker in arrays[-1].markers if marker.ns == "heads"] if arrays else []
    return sorted(found, key=lambda marker: marker.pose.position.x)


def test_markers_need_no_calibration_and_take_each_faces_own_depth(graph, stage, two_faces):
    arrays = graph.listen(installed("visualization_msgs").MarkerArray, "/tracker/markers")
    show_until = two_faces(find_faces=False, target_width=2.0)  # which is not that of a face
    show_until(lambda: len(balls(arrays)) == 2)
    for place, ball in zip(PLACES, balls(arrays), strict=True):
        assert holds(place, *pixel(ball.pose.position))
        assert 0.25 < ball.pose.position.z < 0.5
        assert ball.header.frame_id == "optical"

    millimetres = np.tile(np.repeat(np.uint16([200, 550]), 160), (240, 1))
    sensor = graph.publisher(Image, "/depth")
    show_until(
        lambda: [ball.pose.position.z for ball in balls(arrays)] == pytest.approx([0.2, 0.55]),
        lambda index: sensor.publish(image_message(millimetres, header(index))),
    )


def test_each_face_has_a_frame_unless_the_image_has_none(graph, stage, two_faces, real_data):
    messages = graph.listen(installed("tf2_msgs").TFMessage, "/tf")
    two_faces(publish_tf=True)(lambda: messages and len(messages[-1].transforms) == 2)
    frames = sorted(messages[-1].transforms, key=lambda each: each.transform.translation.x)
    assert {frame.child_frame_id for frame in frames} == {"face_1", "face_2"}
    for place, frame in zip(PLACES, frames, strict=True):
        assert frame.header.frame_id == "optical"
        assert holds(place, *pixel(frame.transform.translation))

    nameless = Header(stamp=header(len(stage.boxes)).stamp)
    stage.show(image_message(group(real_data, "s10/1.png", "s3/1.png"), nameless))
    stage.next_report("no tf frames: the image has no frame_id")
    assert all(each.header.frame_id for message in messages for each in message.transforms)


def test_the_face_topics_of_ros4hri_come_and_go_with_the_faces(graph, stage, two_faces):
    hri = installed("hri_msgs")
    transforms = graph.listen(installed("tf2_msgs").TFMessage, "/tf")
    lists = graph.listen(hri.IdsList, "/humans/faces/tracked")
    show_until = two_faces(ros4hri=True)
    show_until(lambda: lists and len(lists[-1].ids) == 2)
    name = lists[-1].ids[0]
    regions = graph.listen(hri.NormalizedRegionOfInterest2D, f"/humans/faces/{name}/roi")
    crops = [graph.listen(Image, f"/humans/faces/{name}/{kind}") for kind in ("cropped", "aligned")]
    show_until(lambda: regions and all(crops) and transforms)

    region = regions[-1]
    middle = 160 * (region.xmin + region.xmax), 120 * (region.ymin + region.ymax)
    assert any(holds(place, *middle) for place in PLACES)
    assert 0 < region.c <= 1
    for images in crops:
        crop = decode_image(images[-1])
        assert (images[-1].encoding, crop.shape) == ("bgr8", (128, 128, 3))
        assert crop[32:96, 32:96].std() > 10
    frames = {each.child_frame_id for each in transforms[-1].transforms}
    assert frames >= {f"face_{name}", f"gaze_{name}"}

    assert graph.set_parameter("/tracker", "image_timeout", 0.1).successful
    graph.wait_for(lambda: not lists[-1].ids)
    graph.wait_for(lambda: not graph.node.count_publishers(f"/humans/faces/{name}/roi"))
    assert stage.process.stop() == 0


def test_a_missing_package_is_named_and_stops_nothing(stage):
    missing = "import sys; sys.modules['hri_msgs'] = sys.modules['tf2_msgs'] = None"
    stage.start(prelude=missing, initial_box=FIRST_BOX, publish_tf=True, ros4hri=True)
    assert stage.open_camera().play(range(2)).polygon.points
    report = stage.next_report("ros4hri needs hri_msgs")
    assert "publish_tf needs tf2_msgs" in report["message"]
    assert report["level"] == DiagnosticStatus.WARN


def test_what_is_off_or_has_no_subscriber_is_not_made(graph, stage):
    stage.start(prelude=SPY, initial_box=FIRST_BOX, solver="batched", diagnostics_period=3600)
    stage.camera = graph.publisher(Image, "/image")
    graph.wait_for(lambda: graph.node.count_publishers("/tracker/box") and stage.states)
    stage.play(range(6))
    assert stage.process.log.count("located") == 1  # for the diagnostics
    assert not any(map(graph.node.count_publishers, ("/tf", "/humans/faces/tracked")))
    targets, indices = graph.listen(PointStamped, "/tracker/target"), itertools.count(6)
    graph.wait_for(lambda: stage.play([next(indices)]) and targets)
    assert targets[0].point.z > 0
