"""`check` against a results folder: the start, the robot's parameters, and its reports."""

import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from recordings import FIRST_BOX, QUICK, VIDEO, image_message, pictures, read_rows, write_bag

from pafimocs_ros import __version__, check
from pafimocs_ros.cli.main import main
from pafimocs_ros.evaluation import replay_check
from pafimocs_ros.media.bags.writer import IMAGE, header_fields, image_fields, writing_bag

WORSENED = ("--preset", "paper", "--set", "particles=1")


@pytest.fixture(scope="module")
def baseline(sequence, tmp_path_factory):
    out = tmp_path_factory.mktemp("gate") / "baseline"
    assert main(["track", str(sequence), "--box", FIRST_BOX, "--out", str(out), *QUICK]) == 0
    return out


@pytest.fixture(scope="module")
def models(real_data):
    return "--set", f"model_dir={real_data / 'models'}"


def robot_file(folder, **values):
    lines = "".join(f"    {name}: {value}\n" for name, value in values.items())
    (folder / "robot.yaml").write_text(f"/**:\n  ros__parameters:\n    solver: batched\n{lines}")
    return folder / "robot.yaml"


def test_a_folder_gives_the_settings_and_the_changed_ones_are_listed(pafimocs, sequence, baseline):
    words = "check", sequence, "--expect", baseline
    assert pafimocs(*words).out.endswith("are worse than baseline; mean overlap 1.000\n")
    assert pafimocs(*words, "--seed", 4).out.endswith("settings that differ: seed 0 -> 4\n")


def test_a_later_default_is_not_masked_by_the_baselines(sequence, baseline, tmp_path):
    old = shutil.copytree(baseline, tmp_path / "old")
    summary = json.loads((old / "summary.json").read_text())
    summary["settings"]["lost_after"] = 7.0
    (old / "summary.json").write_text(json.dumps(summary))
    assert [(name, was) for name, was, _ in check(sequence, old).differences] == [("lost_after", 7)]


def test_other_model_files_are_named(sequence, baseline, real_data, tmp_path):
    settings = {"model_dir": str(real_data / "models")}
    name, was, now = check(sequence, baseline, settings=settings, attempts=1).differences[-1]
    assert (name, was, now.split(", ")[0]) == ("models", "none", "YuNet")
    older = shutil.copytree(baseline, tmp_path / "older")
    summary = json.loads((older / "summary.json").read_text())
    del summary["models"]
    (older / "summary.json").write_text(json.dumps(summary))
    differences = check(sequence, older, settings=settings, attempts=1).differences
    assert [name for name, _, _ in differences] == ["model_dir"]


def test_a_run_that_is_kept_is_a_baseline(pafimocs, sequence, baseline, tmp_path):
    words = "check", sequence, "--expect", baseline
    failed = pafimocs(*words, *WORSENED, "--out", tmp_path, status=1).out
    assert re.search(r"it failed too under seed 1 \(.*\), seed 2 .* and seed 4 ", failed)
    assert "mean overlap 1.000" in pafimocs("check", sequence, "--expect", tmp_path).out
    assert "--overwrite" in pafimocs(*words, "--out", tmp_path, status=2).err
    assert (
        "replace the baseline" in pafimocs(*words, "--out", baseline, "--overwrite", status=2).err
    )
    pafimocs(*words, "--out", tmp_path, "--overwrite")
    assert (tmp_path / "track.csv").read_text() == (baseline / "track.csv").read_text()


def test_a_failure_under_one_seed_alone_passes_and_is_told(sequence, baseline, monkeypatch):
    def unlucky(source, setup, *others):
        run = replay(source, setup, *others)
        run.tracks.boxes[5:, 0] += 60 * (setup.config.seed == 0)
        return run

    replay = replay_check.replay
    monkeypatch.setattr(replay_check, "replay", unlucky)
    verdict = check(sequence, baseline)
    assert verdict
    assert "it failed under seed 0 (75.0% worse)" in str(verdict)
    assert check(sequence, baseline, attempts=1).reasons == {"on something else": 15}
    assert not check(sequence, baseline, max_worse=0.02)


def test_the_robots_own_parameters_count(pafimocs, sequence, models, tmp_path):
    pafimocs("track", sequence, "--face", "--out", tmp_path / "base", *QUICK, *models)

    def verdict(**values):
        return check(sequence, tmp_path / "base", params_file=robot_file(tmp_path, **values))

    assert check(sequence, tmp_path / "base")
    assert list(verdict(find_faces=False).reasons) == ["lost"]
    elsewhere = verdict(initial_box=[0, 0, 30, 30])
    assert list(elsewhere.reasons) == ["another person"]
    assert "under seed" not in str(elsewhere)  # which could only hide it
    assert list(verdict(field_of_view=100).reasons) == ["wrong range"]
    assert "10.00 times the baseline's range" in str(verdict(target_width=1.6))
    untried = verdict(reliability="best_effort", rectified=True, use_sim_time=True, lossless=False)
    assert untried
    assert untried.unchecked == ("reliability", "rectified", "use_sim_time")


def test_a_width_cannot_be_checked_without_positions(sequence, tmp_path):
    file = robot_file(tmp_path, target_width=1.6)
    verdict = check(sequence, sequence / "groundtruth_rect.txt", params_file=file)
    assert str(verdict).endswith("not checked: target_width")


def camera_bag(path, focal, depth=None):
    pytest.importorskip("rosbags")
    matrix = np.array([focal, 0, 79.5, 0, focal, 59.5, 0, 0, 1.0])
    roi = dict.fromkeys(("x_offset", "y_offset", "height", "width"), 0) | {"do_rectify": False}
    info = {"height": 120, "width": 160, "distortion_model": "", "d": np.zeros(0), "k": matrix}
    info |= {"r": np.eye(3).ravel(), "p": np.zeros(12), "binning_x": 0, "binning_y": 0, "roi": roi}
    with writing_bag(path, {}) as bag:
        bag.add_topic("/camera/image", IMAGE)
        bag.add_topic("/camera/depth", IMAGE)
        bag.add_topic("/camera/camera_info", "sensor_msgs/msg/CameraInfo")
        for index, image in enumerate(pictures()[:6], start=1):
            time = index * 40_000_000
            header = header_fields(time, "optical")
            bag.write("/camera/camera_info", time, info | {"header": header})
            bag.write("/camera/image", time, image_fields(image, header))
            if depth:
                metres = np.full((120, 160), depth + index / 100, np.float32)
                bag.write("/camera/depth", time, image_fields(metres, header))
    return path


def test_the_position_comes_from_the_bags_calibration_and_depth(pafimocs, tmp_path):
    def ranges(name, **camera):
        bag, out = camera_bag(tmp_path / name, **camera), tmp_path / f"{name}-base"
        pafimocs("track", bag, "--box", FIRST_BOX, "--out", out, *QUICK)
        return [float(row["position_z"]) for row in read_rows(out / "track.csv")]

    assert ranges("plain", focal=450)[0] == pytest.approx(450 * 0.16 / VIDEO.box(0).w, rel=0.01)
    assert ranges("deep", focal=450, depth=1.5) == [1.51, 1.52, 1.53, 1.54, 1.55, 1.56]
    wider = robot_file(tmp_path, target_width=0.2)
    assert check(tmp_path / "deep", tmp_path / "deep-base", params_file=wider)
    assert not check(tmp_path / "plain", tmp_path / "plain-base", params_file=wider)
    assert check(tmp_path / "plain", tmp_path / "deep-base").reasons == {"wrong range": 6}


def test_a_picture_names_its_reason_and_its_stamp(pafimocs, baseline, tmp_path):
    images = pictures()[:3] + [np.zeros((120, 160, 3), np.uint8)] * 17
    bag = write_bag(tmp_path / "bag", [image_message(image, "bgr8") for image in images])
    pafimocs("check", bag, "--expect", baseline, "--html", tmp_path / "page.html", status=1)
    assert "-19<div>lost</div><div>stamp 1700000000." in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize(
    ("words", "error"),
    [
        (("--expect", "gone"), "cannot read gone"),
        (("--set", "partcles=3"), "unknown setting"),
        (("--preset", "best"), "invalid choice"),
        (("--fase",), "unrecognized arguments"),
    ],
)
def test_an_error_replaces_the_old_reports(pafimocs, sequence, baseline, tmp_path, words, error):
    junit, page = tmp_path / "check.xml", tmp_path / "check.html"
    for file in (junit, page):
        file.write_text("PASSED")
    command = "check", sequence, "--expect", baseline, "--junit", junit, "--html", page, *words
    pafimocs(*command, status=2)
    assert junit.read_text() == page.read_text() == "PASSED"
    pafimocs(*command, "--overwrite", status=2)
    suite = ElementTree.parse(junit).getroot()
    assert (suite.get("errors"), suite.find("properties/property").get("value")) == (
        "1",
        __version__,
    )
    assert error in suite.find("testcase/error").get("message")
    assert re.search(rf"Written on 2\d+-.*{__version__}.*ERROR: .*{error}", page.read_text())


def test_a_run_that_is_killed_leaves_no_pass(pafimocs, sequence, baseline, tmp_path, monkeypatch):
    def look_then_replay(*arguments):
        seen.append(junit.read_text())
        return replay(*arguments)

    junit, seen, replay = tmp_path / "check.xml", [], replay_check.replay
    junit.write_text("PASSED")
    monkeypatch.setattr(replay_check, "replay", look_then_replay)
    pafimocs("check", sequence, "--expect", baseline, "--junit", junit, "--overwrite")
    assert 'errors="1"' in seen[0]
    assert 'errors="0"' in junit.read_text()


@pytest.mark.parametrize("summary", [None, "{}", '{"format_version": 1, "settings": {}}'])
def test_a_folder_that_track_did_not_write_is_refused(pafimocs, sequence, tmp_path, summary):
    if summary:
        (tmp_path / "summary.json").write_text(summary)
    assert "summary.json" in pafimocs("check", sequence, "--expect", tmp_path, status=2).err


def test_the_faces_of_each_frame_are_written(pafimocs, sequence, models, tmp_path):
    pafimocs("track", sequence, "--face", "--faces", "--out", tmp_path, *QUICK, *models)
    last = read_rows(tmp_path / "faces.csv")[-1]
    assert (last["frame"], last["id"], last["is_target"], last["name"]) == ("19", "1", "1", "")
    assert float(last["x"]) + float(last["w"]) / 2 == pytest.approx(VIDEO.box(19).centre[0], abs=6)


@pytest.mark.slow
def test_the_manual_leads_to_a_red_and_then_a_green_run(pafimocs, tmp_path, monkeypatch):
    pytest.importorskip("rosbags")
    page = (Path(__file__).parents[2] / "docs/replay-testing.md").read_text(encoding="utf-8")
    walk = page.partition("\n## From `colcon test`")[0]
    monkeypatch.chdir(tmp_path)
    verdicts = []
    for kind, block in re.findall(r"```(\w+)\n(.*?)```", walk, re.DOTALL):
        if kind == "python":
            Path("test_tracking.py").write_text(block)
        elif kind == "text":
            assert verdicts[-1].split(":")[0] == block.split(":")[0]
            assert ("wrong range" in verdicts[-1]) == ("wrong range" in block)
        for line in block.replace("\\\n", "").splitlines() if kind == "sh" else ():
            program, *words = shlex.split(line, comments=True)
            if program == "pafimocs":
                verdicts.append(pafimocs(*words, status=int("# exits with 1" in line)).out)
            else:
                command = line.replace("pytest", f"{shlex.quote(sys.executable)} -m pytest")
                subprocess.run(command, shell=True, check=True)
    outcomes = [line[:6] for line in verdicts if line.startswith(("PASSED", "FAILED"))]
    assert outcomes == ["PASSED", "FAILED", "PASSED"]
