"""Forms of the demo that cannot run say so before they start anything."""

import sys

import pytest

from pafimocs_ros.cli.main import main


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--follow"], "needs ROS 2, which is missing"),
        (["--follow", "head", "--no-ros"], "--no-ros forbids"),
        (["--delay", "0.2"], "--delay needs --follow"),
    ],
)
def test_it_is_refused_with_the_cause(options, cause, tmp_path, capsys, monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)
    assert main(["demo", "--out", str(tmp_path / "out"), *options]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "out").exists()
