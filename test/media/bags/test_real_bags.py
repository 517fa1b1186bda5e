"""A real sequence scores the same from a bag as from its folder."""

import itertools

import pytest
from face_scenes import FULL
from recordings import (
    ENCODINGS,
    STORAGES,
    compressed_message,
    image_message,
    write_bag,
    write_truth,
)

from pafimocs_ros import Config
from pafimocs_ros.evaluation.datasets import open_recording
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.evaluation.trials import Trial, run_trial

FRAMES = None if FULL else 45  # the light comes on within these


def score(path):
    trace = run_trial(Trial(path, Config(solver="batched")))["PaFiMoCS"]
    return auc(trace.boxes[:FRAMES], trace.expected[:FRAMES])


@pytest.fixture(scope="module")
def man(real_data):
    """Images, truth and the folder's score. YUV needs even sides, so a row and a column go."""
    folder = real_data / "sequences/Man"
    recording = open_recording(folder)
    images = [frame.image[:192, :240] for frame in recording]
    return images[:FRAMES], recording.truth[:FRAMES], score(folder)


# Each encoding once and each storage several times: neither knows of the other.
@pytest.mark.slow
@pytest.mark.parametrize(
    ("encoding", "storage"), list(zip([*ENCODINGS, "jpeg"], itertools.cycle(STORAGES)))
)
def test_man_scores_within_three_hundredths_of_its_folder(man, tmp_path, encoding, storage):
    images, truth, folder_score = man
    messages = [
        compressed_message(i) if encoding == "jpeg" else image_message(i, encoding) for i in images
    ]
    bag = write_bag(tmp_path / "man", messages, storage)
    write_truth(tmp_path / "man.txt", truth)
    assert score(bag) == pytest.approx(folder_score, abs=0.03)
