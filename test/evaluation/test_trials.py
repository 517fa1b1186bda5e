import os

import numpy as np
import pytest
from recordings import VIDEO, write_sequence, write_truth

from pafimocs_ros import Config, Tracker
from pafimocs_ros.evaluation import datasets, trials
from pafimocs_ros.evaluation.trials import Trial, run_trial
from pafimocs_ros.evaluation.workers import Failure, run_locally
from pafimocs_ros.media.sources import open_source

CONFIG = Config(solver="batched")


def test_every_third_frame_is_tracked_at_its_true_stamp_from_the_first_box(tmp_path):
    boxes = VIDEO.boxes
    boxes[:2] = np.nan
    write_truth(write_sequence(tmp_path) / "groundtruth_rect.txt", boxes)
    trace = run_trial(Trial(tmp_path, CONFIG, every=3))["PaFiMoCS"]
    assert trace.frames == [2, 5, 8, 11, 14, 17]
    first, *rest = list(open_source(tmp_path))[2::3]
    with Tracker(CONFIG) as tracker:
        tracker.start(first.image, trace.boxes[0], first.stamp)
        expected = [list(tracker.update(frame.image, frame.stamp).box) for frame in rest]
    assert trace.boxes[1:] == expected


def test_perturbed_starts_shift_by_a_tenth_or_scale_about_the_centre(tmp_path):
    write_truth(write_sequence(tmp_path) / "groundtruth_rect.txt", [[50, 30, 40, 50]] * len(VIDEO))
    variants = Trial(tmp_path, CONFIG, every=100).variants(seeds=1, perturbations=3)
    starts = [run_trial(trial)["PaFiMoCS"].boxes[0] for trial in variants]
    assert starts == [[50, 30, 40, 50], [46, 30, 40, 50], [50, 35, 40, 50], [46, 25, 48, 60]]


def test_anchors_spread_over_the_frames_with_a_box_and_run_to_the_farther_end(tmp_path):
    boxes = VIDEO.boxes
    boxes[[0, 5, 6, 7, 8, 9, 19]] = np.nan
    write_truth(write_sequence(tmp_path) / "groundtruth_rect.txt", boxes)
    _, *anchored = Trial(tmp_path, CONFIG, every=4).variants(seeds=1, perturbations=0, anchors=4)
    frames = [run_trial(trial)["PaFiMoCS"].frames for trial in anchored]
    assert frames == [[4, 8, 12, 16], [12, 8, 4, 0], [15, 11, 7, 3], [18, 14, 10, 6, 2]]
    assert len(Trial(tmp_path, CONFIG).variants(seeds=1, perturbations=0, anchors=1000)) == 13


def test_an_anchor_gives_way_to_the_next_box_that_can_be_started_on(tmp_path):
    boxes = VIDEO.boxes
    boxes[19, 2], boxes[18, 0] = 2, 155
    write_truth(write_sequence(tmp_path) / "groundtruth_rect.txt", boxes)
    assert run_trial(Trial(tmp_path, CONFIG, every=9, anchor=19))["PaFiMoCS"].frames == [17, 8]


@pytest.mark.parametrize("frames_held", [0, 3, 100])
def test_backwards_the_stamps_run_on_however_little_is_held(tmp_path, monkeypatch, frames_held):
    monkeypatch.setattr(datasets, "_MOST_HELD", frames_held * VIDEO.image(0).nbytes)
    write_sequence(tmp_path)
    for name in ("0001.png", "0005.png"):
        (tmp_path / "img" / name).write_text("damaged")
    frames = list(datasets.open_recording(tmp_path).backwards(7))
    assert [frame.index for frame in frames] == [7, 6, 5, 3, 2, 1]
    assert [frame.stamp * 30 for frame in frames] == pytest.approx([7, 8, 9, 11, 12, 13])
    assert all((frame.image == VIDEO.image(frame.index)).all() for frame in frames)


def test_a_change_to_the_trackers_code_outdates_its_runs_and_not_the_peers(tmp_path, monkeypatch):
    def keys(code):
        source = tmp_path / "package/cues/colour.py"
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(code)
        trials._digest.cache_clear()
        return [Trial(tmp_path, CONFIG).only(name).key for name in ("PaFiMoCS", "CSRT")]

    monkeypatch.setattr(trials, "__file__", str(tmp_path / "package/evaluation/trials.py"))
    (ours, theirs), (ours_later, theirs_later) = keys("a = 1"), keys("a = 2")
    trials._digest.cache_clear()
    assert ours != ours_later
    assert theirs == theirs_later


def test_a_task_that_raises_does_not_stop_the_others():
    results = dict(run_locally(int, ["1", "x", "3"], jobs=1))
    assert (results["1"], results["3"]) == (1, 3)
    assert results["x"].reason.startswith("ValueError: invalid literal")


def test_a_process_that_dies_does_not_stop_the_others():
    results = dict(run_locally(os._exit, [3, 4, 5], jobs=2))
    assert results == {n: Failure(f"its process died with exit status {n}") for n in (3, 4, 5)}
