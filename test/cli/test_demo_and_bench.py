"""The two verbs with no ROS. test/ros/test_rig.py runs them with it."""

import sys

import pytest

from pafimocs_ros.cli.bench import SECTIONS
from pafimocs_ros.cli.main import main
from pafimocs_ros.media.sources import open_source

BRIEFLY = ["--frames", "3", "--rounds", "1"]


@pytest.fixture(autouse=True)
def _without_ros(monkeypatch):
    monkeypatch.setitem(sys.modules, "rclpy", None)


def rows(report):
    lines = [line.strip("|").split("|") for line in report.splitlines() if line.startswith("|")]
    headings, _, *cells = [[cell.strip() for cell in line] for line in lines]
    return [dict(zip(headings, row, strict=True)) for row in cells]


def test_the_demo_says_that_ros_is_missing_and_tracks_all_the_same(tmp_path, capsys):
    command = ["demo", "--frames", "12", "--out", str(tmp_path)]
    assert main(command) == 0
    report = capsys.readouterr().out
    assert "without ROS, which is not installed" in report
    assert "held on 12 of 12 frames" in report
    assert len(list(open_source(tmp_path / "demo.mp4"))) == 12
    assert main(command) == 2
    assert main([*command, "--overwrite"]) == 0


def test_the_demo_fails_when_the_face_is_not_held(tmp_path):
    crippled = ["--preset", "paper", "--set", "particles=1", "--set", "position_variance=0"]
    assert main(["demo", "--frames", "30", "--out", str(tmp_path), *crippled]) == 1


@pytest.mark.slow
def test_the_benchmark_has_every_section(capsys):
    assert main(["bench", *BRIEFLY]) == 0
    sections = capsys.readouterr().out.split("\n## ")[1:]
    assert len(sections) == len(SECTIONS)
    assert all(len(rows(section)) > 1 for section in sections[:-4])
    assert all("ROS 2 is not installed" in section for section in sections[-4:])
    assert "NanoTrack-v3 is left out" in sections[1]


def test_the_solvers_are_compared_on_problems_that_they_all_solve(capsys):
    assert main(["bench", "--section", "solvers", *BRIEFLY]) == 0
    plain, *others = rows(capsys.readouterr().out)
    assert plain["times faster"] == "1.00"
    assert len(others) == 3
    assert all(float(row["worst excess cost"]) < 0.05 for row in others)


def test_given_recordings_are_measured_singly_and_together(real_data, capsys):
    recordings = [str(real_data / "sequences" / name) for name in ("David", "Man")]
    assert main(["bench", *recordings, "--section", "trackers", "--preset=default", *BRIEFLY]) == 0
    table = rows(capsys.readouterr().out)
    david, man, mean = (row for row in table if row["tracker"] == "default, batched")
    assert [row["recording"] for row in (david, man, mean)] == ["David", "Man", "mean of 2"]
    both = float(david["CPU ms"]) + float(man["CPU ms"])
    assert float(mean["CPU ms"]) == pytest.approx(both / 2, rel=0.02)


def test_chosen_entries_are_timed_alone_and_over_the_peer(real_data, capsys):
    pytest.importorskip("onnxruntime")
    entries = ["--entry", "learned,batched", "--entry", "NanoTrack-v3"]
    assert main(["bench", *entries, "--set", f"model_dir={real_data / 'models'}", *BRIEFLY]) == 0
    ours, peer = rows(capsys.readouterr().out)
    assert (ours["tracker"], peer["CPU / NanoTrack-v3"]) == ("learned, batched", "1.00")
    ratio = float(ours["CPU ms"]) / float(peer["CPU ms"])
    assert float(ours["CPU / NanoTrack-v3"]) == pytest.approx(ratio, rel=0.02)
