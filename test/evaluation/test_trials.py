import os

import numpy as np
import pytest
from recordings import VIDEO, write_sequence, write_truth

from pafimocs_ros import Config, InputError, Tracker
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.metrics import auc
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
    trials = Trial(tmp_path, CONFIG, every=100).variants(seeds=1, perturbations=3)
    starts = [run_trial(trial)["PaFiMoCS"].boxes[0] for trial in trials]
    assert starts == [[50, 30, 40, 50], [46, 30, 40, 50], [50, 35, 40, 50], [46, 25, 48, 60]]


@pytest.mark.parametrize(("name", "known_auc"), [("CSRT", 0.830), ("NanoTrack", 0.815)])
def test_the_peers_score_as_they_do_when_called_directly(real_data, name, known_auc):
    try:
        BASELINES[name](real_data / "models")
    except InputError as error:
        pytest.skip(str(error))
    config = Config(solver="batched", model_dir=real_data / "models")
    trace = run_trial(Trial(real_data / "sequences/Man", config, peers=(name,)))[name]
    assert auc(trace.boxes, trace.expected) == pytest.approx(known_auc, abs=0.02)


def test_a_task_that_raises_does_not_stop_the_others():
    results = dict(run_locally(int, ["1", "x", "3"], jobs=1))
    assert (results["1"], results["3"]) == (1, 3)
    assert results["x"].reason.startswith("ValueError: invalid literal")


def test_a_process_that_dies_does_not_stop_the_others():
    results = dict(run_locally(os._exit, [3, 4, 5], jobs=2))
    assert results == {n: Failure(f"its process died with exit status {n}") for n in (3, 4, 5)}
