"""`pafimocs reproduce --recordings`, on small generated recordings and on a real one."""

import csv

import cv2
import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros.cli.main import main
from pafimocs_ros.evaluation.datasets import TRUTH_FILE
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.paper._real_video import FILTERS, TYPICAL, Clip, TrackTask, variances_for
from pafimocs_ros.paper._real_video_report import Result
from pafimocs_ros.results.box_files import format_truth

FRAMES = 12
QUICK = ("--runs", "1", "--filters", "single-gain")


def record(folder, rate=30.0, face=32, without_box=()):
    video = PortraitVideo(FRAMES, (160, 120), face, rate)
    (folder / "img").mkdir(parents=True)
    for index, (image, _) in enumerate(video):
        cv2.imwrite(str(folder / "img" / f"{index:03}.png"), image)
    boxes = video.boxes
    boxes[list(without_box)] = np.nan
    (folder / TRUTH_FILE).write_text(format_truth(boxes))
    return folder


def reproduce(out, *words):
    fixed = ["--out", out, "--solver", "batched", "--jobs", "1"]
    return main(["reproduce", *map(str, [*fixed, *words])])


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file))


def fitted(out, setting="position_variance"):
    return {row["recording"]: float(row[setting]) for row in rows(out / "variances.csv")}


def test_nine_filters_are_scored_and_drawn(tmp_path, capsys):
    out = tmp_path / "out"
    assert reproduce(out, "--recordings", record(tmp_path / "=$a^$"), "--runs", "2") == 0
    assert "got typical variances" in capsys.readouterr().out

    table, runs = rows(out / "real_video.csv"), rows(out / "runs.csv")
    assert list(table[0]) == ["recording", "filter", "auc", "location_error"]
    assert [row["filter"] for row in table] == list(FILTERS)
    assert len(table) == 9
    assert table[0]["recording"] == "'=$a^$"
    assert all(float(row["auc"]) > 0.7 and float(row["location_error"]) < 4 for row in table)
    assert runs[0]["location_error"] != runs[1]["location_error"]
    over_seeds = np.mean([float(run["location_error"]) for run in runs[:2]])
    curve = [float(row["location_error"]) for row in rows(out / "location_error.csv")[:FRAMES]]
    assert_allclose([over_seeds, np.mean(curve)], float(table[0]["location_error"]), atol=1e-3)
    strip = cv2.imread(str(out / "figures" / "=$a^$" / "strip.png"))
    assert (strip.shape[0] // 150, strip.shape[1] // 200) == (9, 5)
    assert cv2.imread(str(out / "figures" / "=$a^$" / "location_error.png")) is not None


def test_variances_come_from_other_recordings_or_are_given(tmp_path):
    slow, fast = record(tmp_path / "set" / "slow", 60), record(tmp_path / "set" / "fast", 20)
    assert reproduce(tmp_path / "a", "--recordings", tmp_path / "set", *QUICK) == 0
    crossed = fitted(tmp_path / "a")
    assert crossed["slow"] == pytest.approx(9 * crossed["fast"], rel=0.2)

    (tmp_path / "link").symlink_to(slow)
    words = ["--recordings", slow, "--fit-on", tmp_path / "link", fast, "--noise-variance", 77]
    assert reproduce(tmp_path / "b", *words, *QUICK) == 0
    assert fitted(tmp_path / "b") == {"slow": crossed["slow"]}
    assert fitted(tmp_path / "b", "noise_variance") == {"slow": 77}


def test_the_step_follows_the_size_of_the_target_and_passes_over_an_odd_fit():
    clip = Clip("a", None, None, 1, 0, np.array([[0.0, 0, 20, 50]]))
    fits = [{**TYPICAL, "position_variance": value} for value in (0.002, 9, 0.001)]
    assert variances_for(clip, fits)["position_variance"] == 2


def test_scores_worked_by_hand():
    """The second run is 3 px off in the last frame, and the third 20 px: off the target."""
    truth = np.array([[0, 0, 10, 10], [np.nan] * 4, [0, 0, 10, 10]])
    boxes = np.tile([0.0, 0, 10, 10], (3, 3, 1))
    boxes[:, 1, 0], boxes[:, 2, 0] = 500, (0, 3, 20)
    result = Result(TrackTask(Clip("a", None, None, 1, 0, truth), "pafimocs", [], None), boxes)
    assert_allclose(result.scores, [[20 / 21, 0], [(20 + 11) / 42, 1.5], [20 / 42, 10]])
    assert result.held.tolist() == [True, True, False]


def test_a_late_first_box_sparse_boxes_and_an_unreadable_frame(tmp_path, caplog):
    record(tmp_path / "set" / "whole")
    gappy = record(tmp_path / "set" / "gappy", without_box=range(0, FRAMES, 2))
    (gappy / "img" / "005.png").write_bytes(b"no picture")
    out = tmp_path / "out"
    assert reproduce(out, "--recordings", tmp_path / "set", "--frames", 7, *QUICK) == 0
    assert "nothing is fitted on gappy" in caplog.text
    errors = [row for row in rows(out / "location_error.csv") if row["recording"] == "gappy"]
    assert [row["frame"] for row in errors] == ["1", "3", "5", "7"]
    assert all(float(row["location_error"]) < 6 for row in errors)


@pytest.mark.slow
def test_a_score_depends_on_neither_the_jobs_nor_the_other_filters(tmp_path):
    record(tmp_path / "set" / "slow", 60), record(tmp_path / "set" / "fast", 20)
    words = ["--recordings", tmp_path / "set", "--runs", 1, "--filters", "pafimocs"]
    assert reproduce(tmp_path / "a", *words) == 0
    assert reproduce(tmp_path / "b", *words, "pf-mt-3", "--jobs", 2) == 0
    assert rows(tmp_path / "a" / "runs.csv") == rows(tmp_path / "b" / "runs.csv")[::2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--recordings missing", "missing does not exist"),
        ("--recordings video/img", "has no ground truth"),
        ("--recordings once", "needs a second box"),
        ("--recordings short", "has 12 frames, but its file of boxes has 3"),
        ("--recordings video --frames 0", "frames must lie between"),
        ("--recordings video --scale-variance 2", "scale_variance must lie between"),
        ("--recordings video --face-size 20", "--face-size describes the simulation"),
        ("--recordings video --fit-on short", "cannot fit on short"),
        ("--fit-on video", "--fit-on needs --recordings"),
        ("--template-size 16", "--template-size needs --recordings"),
        ("", "single-gain needs --recordings"),
    ],
)
def test_bad_input_is_named_and_leaves_no_file(tmp_path, monkeypatch, capsys, words, cause):
    monkeypatch.chdir(tmp_path)
    makers = {
        "video": lambda: record(tmp_path / "video"),
        "once": lambda: record(tmp_path / "once", without_box=range(1, FRAMES)),
        "short": lambda: (record(tmp_path / "short") / TRUTH_FILE).write_text("9,9,30,30\n" * 3),
    }
    for name in (name for name in makers if name in words):
        makers[name]()
    assert reproduce("out", *QUICK, *words.split()) == 2
    assert cause in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))


def test_earlier_results_are_kept(tmp_path, capsys):
    (tmp_path / "real_video.csv").write_text("mine")
    assert reproduce(tmp_path, "--recordings", record(tmp_path / "video"), *QUICK) == 2
    assert "--overwrite" in capsys.readouterr().err
    assert (tmp_path / "real_video.csv").read_text() == "mine"


@pytest.mark.slow
def test_real_side_light_needs_more_than_a_single_gain(real_data, tmp_path):
    """Each photograph fades into the next, whose lamp stands further to the side."""
    person, video = real_data / "faces" / "light" / "B01", tmp_path / "video"
    lamps = sorted(person.glob("A+0[0-7]*E+00.png"))
    faces = np.array([cv2.imread(str(lamp), cv2.IMREAD_GRAYSCALE) for lamp in lamps], float)
    (video / "img").mkdir(parents=True)
    (height, width), boxes = faces.shape[1:], []
    for index, place in enumerate(np.linspace(0, len(faces) - 1, 60)):
        shares = np.maximum(1 - np.abs(np.arange(len(faces)) - place), 0)
        image, left = np.full((200, 320), 90.0), 20 + 3 * index
        image[50 : 50 + height, left : left + width] = np.tensordot(shares, faces, 1)
        cv2.imwrite(str(video / "img" / f"{index:03}.png"), image.astype(np.uint8))
        boxes.append([left, 50, width, height])
    (video / TRUTH_FILE).write_text(format_truth(np.array(boxes, float)))
    assert reproduce(tmp_path, "--recordings", video, *QUICK, "pafimocs") == 0
    pafimocs, single_gain = (float(row["auc"]) for row in rows(tmp_path / "real_video.csv"))
    assert pafimocs > 0.85 > single_gain
