import json
import os
import re
import shutil
import signal
import socket
import subprocess
import sys
import time

import cv2
import numpy as np
import pytest
from recordings import (
    FIRST_BOX,
    QUICK,
    VIDEO,
    image_message,
    pictures,
    read_rows,
    write_bag,
    write_truth,
)

from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.results.box_files import read_boxes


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


def test_the_score_is_the_mean_over_the_seeds_tracks(evaluate, pafimocs, sequence, tmp_path):
    aucs = []
    for seed in (3, 4):
        out = tmp_path / str(seed)
        pafimocs("track", sequence, "--box", FIRST_BOX, "--seed", seed, "--out", out, *QUICK)
        aucs.append(auc(read_boxes(out / "track.csv"), VIDEO.boxes))
    scores = evaluate(sequence, "--seed", 3, "--seeds", 2, "--perturbed", 4)["scores"]
    score = scores["portrait", "PaFiMoCS"]
    assert score["auc"] == pytest.approx(np.mean(aucs), abs=0.003)
    assert score["auc_sd"] == pytest.approx(np.std(aucs, ddof=1), abs=0.003)
    assert 0.4 < score["auc_perturbed"] < score["auc"] - 0.05


def test_the_report_is_self_contained_and_shows_the_failures(evaluate, dataset, tmp_path):
    hard, easy, mean = (score["auc"] for score in evaluate(dataset)["scores"].values())
    assert hard < easy
    assert mean == pytest.approx((easy + hard) / 2, abs=1e-4)
    out = tmp_path / "out"
    rows = [(row["recording"], float(row["auc"])) for row in read_rows(out / "results.csv")]
    assert rows == [("'=<i>hard é", hard), ("easy", easy), ("(mean)", mean)]
    for plot in ("success.png", "precision.png", "location_error/easy.png"):
        assert cv2.imread(str(out / plot)).std() > 0
    page = (out / "report.html").read_text(encoding="utf-8")
    assert "<h2>=&lt;i&gt;hard é</h2>" in page
    assert "<td>5-7</td>" in page
    sources = re.findall(r'(?:src|href)="([^;"]*)', page)
    assert sorted(sources) == ["data:image/jpeg", *["data:image/png"] * 4]


def test_peers_run_beside_the_tracker_or_are_left_out_with_a_reason(evaluate, sequence, caplog):
    scores = evaluate(sequence, "--peers", "--seeds", 2)["scores"]
    assert "leaving out a peer: NanoTrack" in caplog.text
    if hasattr(cv2, "TrackerCSRT_create"):
        assert scores["portrait", "CSRT"]["auc"] > 0.7
    else:
        assert "CSRT needs" in caplog.text


def test_bags_are_found_with_their_truth_inside_or_beside_them(evaluate, tmp_path):
    messages = [image_message(image, "bgr8") for image in pictures()]
    write_truth(write_bag(tmp_path / "set/day/hall", messages) / "groundtruth.csv", VIDEO.boxes)
    write_truth(write_bag(tmp_path / "set/old", messages, "ros1").with_suffix(".txt"), VIDEO.boxes)
    shutil.copytree(tmp_path / "set/day", tmp_path / "set/night")
    scores = evaluate(tmp_path / "set")["scores"]
    assert [name for name, _ in scores] == ["day/hall", "night/hall", "old.bag", "(mean)"]
    assert len({score["auc"] for score in scores.values()}) == 1


def test_a_broken_recording_costs_only_its_own_score(evaluate, dataset, sequence, tmp_path):
    (shutil.copytree(sequence, dataset / "bare") / "groundtruth_rect.txt").unlink()
    write_truth(
        shutil.copytree(sequence, dataset / "short") / "groundtruth_rect.txt", VIDEO.boxes[:3]
    )
    summary = evaluate(dataset, status=2)
    assert [name for name, _ in summary["scores"]] == ["=<i>hard é", "easy", "(mean)"]
    assert "no ground truth" in summary["problems"]["bare"]
    assert "20 frames" in summary["problems"]["short"]
    assert "bare has no score" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_jobs_give_the_scores_of_a_plain_run(evaluate, dataset):
    assert evaluate(dataset, "--seeds", 2) == evaluate(
        dataset, "--seeds", 2, "--overwrite", "--jobs", 2
    )


@pytest.mark.slow
def test_a_cluster_gives_the_scores_of_a_plain_run(evaluate, dataset):
    (dataset / "broken/img").mkdir(parents=True)
    cluster = pytest.importorskip("distributed").LocalCluster(
        n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster:
        remote = evaluate(dataset, "--cluster", cluster.scheduler_address, status=2)
    assert list(remote["problems"]) == ["broken"]
    assert remote == evaluate(dataset, "--overwrite", status=2)


def test_a_scheduler_that_does_not_answer_is_named(pafimocs, sequence, tmp_path):
    config = pytest.importorskip("distributed.config").dask.config
    with socket.socket() as closed, config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        result = pafimocs("evaluate", sequence, "--out", tmp_path, "--cluster", address, status=2)
    assert f"no Dask scheduler answers at {address}" in result.err


def test_corrected_ground_truth_is_scored_again_on_resuming(evaluate, sequence, tmp_path):
    recording = shutil.copytree(sequence, tmp_path / "recording")
    first = evaluate(recording)
    boxes = VIDEO.boxes
    boxes[10:, 0] += 30
    write_truth(recording / "groundtruth_rect.txt", boxes)
    assert first != evaluate(recording, "--resume") == evaluate(recording, "--overwrite")


def test_only_the_same_work_is_resumed(evaluate, pafimocs, dataset, tmp_path):
    first = evaluate(dataset)
    assert "--resume" in pafimocs("evaluate", dataset, "--out", tmp_path / "out", status=2).err
    shutil.rmtree(dataset / "easy/img")
    assert evaluate(dataset, "--resume") == first
    assert "easy" in evaluate(dataset, "--resume", "--seed", 1, status=2)["problems"]
    assert "easy" in evaluate(dataset, "--overwrite", status=2)["problems"]


@pytest.mark.slow
@pytest.mark.parametrize(("jobs", "ending"), [("1", signal.SIGINT), ("2", signal.SIGTERM)])
def test_an_interrupted_run_keeps_what_it_finished(evaluate, dataset, tmp_path, jobs, ending):
    # Reading a pipe that nobody writes to holds the last recording up for good.
    stuck = shutil.copytree(dataset / "easy", dataset / "stuck") / "img/0002.png"
    stuck.unlink()
    os.mkfifo(stuck)
    out = tmp_path / "out"
    command = [sys.executable, "-m", "pafimocs_ros", "evaluate", dataset, "--out", out, *QUICK]
    process = subprocess.Popen([*command, "--jobs", jobs], stderr=subprocess.PIPE, text=True)
    try:
        deadline = time.monotonic() + 120
        while len(list(out.glob("runs/*.json"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        with stuck.open("wb"):
            process.send_signal(ending)
            assert process.communicate(timeout=120)[1] == "pafimocs: interrupted\n"
    finally:
        process.kill()
    assert process.returncode == 130
    kept = {file: file.stat().st_mtime_ns for file in out.glob("runs/*.json")}
    assert len(read_rows(out / "results.csv")) == 3
    stuck.unlink()
    shutil.copy(dataset / "easy/img/0002.png", stuck)
    assert len(evaluate(dataset, "--resume")["scores"]) == 4
    assert {file: file.stat().st_mtime_ns for file in kept} == kept
