"""A node that cannot be built still ends in good order."""

import pytest


@pytest.mark.parametrize(
    ("node", "name"),
    [
        ("tracker_node", "particles"),
        ("follower_node", "camera_roll"),
        ("exposure_node", "max_exposure_time"),
        ("viewer_node", "port"),
    ],
)
def test_a_refused_setting_ends_each_node_with_one_line(graph, node, name):
    process = graph.start(node, **{name: -7})
    assert process.wait() == 2
    assert name in process.log
    assert "Traceback" not in process.log
