import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest
from recordings import FIRST_BOX, QUICK, VIDEO, image_message, pictures, write_bag, write_truth

from pafimocs_ros import Config
from pafimocs_ros.evaluation.replay_check import check

# The paper's filter with one particle has nothing to choose from, and wanders.
WORSENED = ("--preset", "paper", "--set", "particles=1")


def moved(*frames):
    boxes = VIDEO.boxes
    boxes[list(frames), 0] += 30
    return boxes


def test_an_unchanged_tracker_passes_and_a_worsened_one_fails(pafimocs, tmp_path):
    bag = write_bag(tmp_path / "bag", [image_message(image, "bgr8") for image in pictures()])
    pafimocs("track", bag, "--box", FIRST_BOX, "--out", tmp_path, *QUICK)
    words = "check", bag, "--box", FIRST_BOX, "--expect", tmp_path / "track.csv", *QUICK
    assert "PASSED: 0 of 20" in pafimocs(*words, "--min-overlap", 0.99, "--max-worse", 0).out
    assert "PASSED" in pafimocs(*words, "--seed", 1).out
    assert "FAILED" in pafimocs(*words, *WORSENED, status=1).out


def test_ground_truth_gives_the_start_box(pafimocs, sequence):
    words = "check", sequence, "--expect", sequence / "groundtruth_rect.txt", *QUICK
    assert "PASSED" in pafimocs(*words).out
    assert "FAILED" in pafimocs(*words, *WORSENED, status=1).out


def test_the_worse_frames_are_named_and_weighed_against_the_tolerance(pafimocs, sequence, tmp_path):
    expect = write_truth(tmp_path / "truth.txt", moved(4, 9, 10, 11))
    words = "check", sequence, "--expect", expect, *QUICK
    assert "worse frames: 4, 9-11\n" in pafimocs(*words, "--max-worse", 0.19, status=1).out
    assert "PASSED: 4 of 20" in pafimocs(*words, "--max-worse", 0.2).out


def test_frames_without_an_expected_box_are_not_judged(sequence, tmp_path):
    boxes = moved(4)
    boxes[10:] = np.nan
    verdict = check(sequence, write_truth(tmp_path / "truth.txt", boxes), config=Config())
    assert not verdict
    assert verdict.worse_frames == [4]
    assert "1 of 10 frames" in repr(verdict)


def test_a_box_where_the_target_is_absent_is_worse_if_asked(pafimocs, sequence, tmp_path):
    boxes = VIDEO.boxes
    boxes[15:] = np.nan
    words = "check", sequence, "--expect", write_truth(tmp_path / "truth.txt", boxes), *QUICK
    out = pafimocs(*words, "--judge-absent", "--html", tmp_path / "check.html", status=1).out
    assert "5 of 20 frames" in out
    assert out.endswith("worse frames: 15-19\n")


def test_the_longest_failures_are_pictured(pafimocs, sequence, tmp_path):
    expect = write_truth(tmp_path / "truth.txt", moved(1, 3, 5, 6, 8, 10, 12, 13, 14, 16, 18, 19))
    page = tmp_path / "check.html"
    pafimocs("check", sequence, "--expect", expect, "--html", page, *QUICK, status=1)
    assert re.findall("Worse: ([^<]*)", page.read_text()) == ["1", "5-6", "12-14", "18-19"]
    assert "<div>0013.png</div>" in page.read_text()


def test_a_frame_that_is_lost_is_worse_even_if_its_last_box_fits(tmp_path):
    images = [VIDEO.image(0)] * 3 + [np.zeros((120, 160, 3), np.uint8)] * 17
    bag = write_bag(tmp_path / "bag", [image_message(image, "bgr8") for image in images])
    expect = write_truth(tmp_path / "truth.txt", [VIDEO.box(0)] * 20)
    assert 19 in check(bag, expect, config=Config(solver="batched"), min_overlap=0.01).worse_frames


def test_a_frame_that_cannot_be_read_is_worse(sequence, tmp_path):
    damaged = shutil.copytree(sequence, tmp_path / "damaged")
    for name in ("0005.png", "0020.png"):
        (damaged / "img" / name).write_bytes(b"")
    verdict = check(damaged, damaged / "groundtruth_rect.txt", config=Config(solver="batched"))
    assert (verdict.passed, verdict.worse_frames) == (False, [4, 19])


@pytest.mark.parametrize(
    ("boxes", "reason"),
    [
        (VIDEO.boxes[:5], "has 20 frames, but its file of boxes has 5"),
        (np.vstack([VIDEO.boxes] * 2), "has 20 frames, but its file of boxes has 40"),
        (VIDEO.boxes * np.nan, "holds no box"),
        (np.vstack([[np.nan] * 4, VIDEO.boxes[1:]]), "pass --box or --face"),
    ],
)
def test_boxes_that_cannot_judge_the_run_are_refused(pafimocs, sequence, tmp_path, boxes, reason):
    expect = write_truth(tmp_path / "truth.txt", boxes)
    assert reason in pafimocs("check", sequence, "--expect", expect, *QUICK, status=2).err


@pytest.mark.parametrize("frames", [(), (6, 7)])
def test_the_verdict_is_written_as_junit_and_html(pafimocs, sequence, tmp_path, frames):
    expect = write_truth(tmp_path / "<b>&\a.txt", moved(*frames))
    junit, page = tmp_path / "results/check.xml", tmp_path / "check.html"
    words = "check", sequence, "--expect", expect, "--junit", junit, "--html", page, *QUICK
    pafimocs(*words, status=int(bool(frames)))
    suite = ElementTree.parse(junit).getroot()
    failures = [failure.get("message") for failure in suite.iterfind("testcase/failure")]
    assert (suite.get("tests"), suite.get("failures")) == ("1", str(len(failures)))
    assert [message.endswith("worse frames: 6-7") for message in failures] == [True] * bool(frames)
    assert "&lt;b&gt;&amp;" in page.read_text()
    assert page.read_text().count("data:image/jpeg") == len(failures)
    assert "--overwrite" in pafimocs(*words, status=2).err
