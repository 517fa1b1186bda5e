"""Fixtures for running the `pafimocs` command."""

import json
import shutil
from types import SimpleNamespace

import pytest
from recordings import QUICK, VIDEO, write_sequence, write_truth

from pafimocs_ros.cli.main import main


@pytest.fixture
def pafimocs(capsys):
    """Run the command in this process, and assert its exit status."""

    def run(*words, status=0):
        returned = main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert returned == status, out + err
        if status == 2:
            assert len(err.splitlines()) == 1
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture(scope="session")
def sequence(tmp_path_factory):
    """A short generated sequence with ground truth. Tests must not change it."""
    return write_sequence(tmp_path_factory.mktemp("data") / "portrait")


@pytest.fixture
def dataset(sequence, tmp_path):
    """Two recordings; in the second the truth leaves the face for frames 5 to 7."""
    for name in ("easy", "=<i>hard é"):
        copy = shutil.copytree(sequence, tmp_path / "dataset" / name)
    boxes = VIDEO.boxes
    boxes[5:8, 0] += 50
    write_truth(copy / "groundtruth_rect.txt", boxes)
    (tmp_path / "dataset/notes.txt").write_text("stray")
    return tmp_path / "dataset"


@pytest.fixture
def evaluate(pafimocs, tmp_path):
    """Return the summary, with its scores by recording and tracker and without their times."""

    def run(*words, status=0):
        pafimocs("evaluate", *words, "--out", tmp_path / "out", *QUICK, status=status)
        summary = json.loads((tmp_path / "out/summary.json").read_bytes())
        assert all(score.pop("cpu_ms_per_frame") > 0 for score in summary["scores"])
        scores = {(score["recording"], score["tracker"]): score for score in summary["scores"]}
        return summary | {"scores": scores}

    return run
