"""The result bag's messages."""

import pytest
from recordings import VIDEO, read_results

from pafimocs_ros import Box, Estimate, State
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results.result_bag import writing_results

pytest.importorskip("rosbags", reason="rosbags is not installed")


@pytest.mark.parametrize(("given", "class_id"), [((), "face"), (("ball",), "ball")])
def test_detections_carry_the_class_id(tmp_path, given, class_id):
    estimate = Estimate(State.TRACKING, Box(10, 20, 30, 40), 0.5, track_id=3)
    with writing_results(tmp_path / "bag", *given) as append:
        append(Frame(image=VIDEO.image(0), index=0, nanoseconds=5), estimate)
    (array,) = read_results(tmp_path / "bag")["/tracker/detections"]
    (detection,) = array.detections
    hypothesis = detection.results[0].hypothesis
    assert (detection.id, hypothesis.class_id, hypothesis.score) == ("3", class_id, 0.5)
    assert (detection.bbox.center.position.x, detection.bbox.size_y) == (25, 40)
