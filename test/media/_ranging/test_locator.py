"""The target's position without ROS. The geometry itself is tested through the node's messages."""

import pytest

from pafimocs_ros import Box
from pafimocs_ros.media._ranging.locator import TargetLocator
from pafimocs_ros.media._ranging.position import calibration_from
from pafimocs_ros.results.node_settings import NodeSettings
from pafimocs_ros.tracking.estimate import Estimate, State

SIZE = 640, 480
CAMERA = calibration_from({"k": [400.0, 0, 319.5, 0, 400, 239.5, 0, 0, 1]})
BOX = Box.around((320, 240), (40, 80))
TRACKED = Estimate(State.TRACKING, BOX, track_id=1)


def located(estimate=TRACKED, info=CAMERA, depth=None, roll=0, **settings):
    optics = NodeSettings(**settings)
    return TargetLocator().locate(estimate, SIZE, info, optics, lambda *_: depth, roll)


def test_the_range_comes_from_depth_or_else_from_the_width():
    assert located().position == pytest.approx((0, 0, 1.6))
    assert located(target_width=0.32).position == pytest.approx((0, 0, 3.2))
    assert located(roll=90).position == pytest.approx((0, 0, 0.8))
    assert located(depth=2.0).position == pytest.approx((0, 0, 2.0))


def test_a_useless_calibration_gives_way_to_the_field_of_view():
    placement = located(info=calibration_from({"k": [0.0] * 9}), field_of_view=90)
    assert placement.position == pytest.approx((0, 0, 1.28))
    assert (placement.calibrated, placement.problem) == (False, "the camera is not calibrated")


def test_a_lost_target_has_no_place():
    assert located(Estimate(State.LOST, BOX, track_id=1)) is None
