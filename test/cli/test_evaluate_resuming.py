"""`evaluate` gives the same scores when it is resumed, or spread over processes."""

import shutil
import signal
import socket
import subprocess
import sys
import time

import pytest
from recordings import (
    QUICK,
    VIDEO,
    read_rows,
    write_truth,
)


def test_runs_of_another_release_are_refused_and_kept(evaluate, pafimocs, sequence, tmp_path):
    old, own = tmp_path / "out/runs/0123456789abcdef.json", tmp_path / "out/runs/notes.json"
    old.parent.mkdir(parents=True)
    old.write_text('{"PaFiMoCS": {"min_overlap": 0.2}}')
    own.write_text("{}")
    refusal = pafimocs("evaluate", sequence, "--out", tmp_path / "out", "--resume", status=2).err
    assert "another release" in refusal
    assert old.exists()
    assert evaluate(sequence, "--overwrite") == evaluate(sequence, "--resume")
    assert (old.exists(), own.exists()) == (False, True)


def test_a_damaged_run_is_run_again(evaluate, sequence, tmp_path):
    first = evaluate(sequence, "--every", 4)
    next((tmp_path / "out").glob("runs/*.json")).write_text('{"min_over')
    assert evaluate(sequence, "--every", 4, "--resume") == first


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


@pytest.fixture
def _heeding_ctrl_c():
    """In the background of a script SIGINT is ignored, which a child would inherit."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.slow
@pytest.mark.usefixtures("_heeding_ctrl_c")
@pytest.mark.parametrize(("jobs", "ending"), [("1", signal.SIGINT), ("2", signal.SIGTERM)])
def test_an_interrupted_run_keeps_what_it_finished(evaluate, dataset, tmp_path, jobs, ending):
    # The last recording is very long, and shows that it has begun by a warning about a frame.
    long, frames = dataset / "long", 8000
    (long / "img").mkdir(parents=True)
    for number in range(frames):
        frame = "notes.txt" if number == 1 else "easy/img/0001.png"
        (long / f"img/{number}.png").symlink_to(dataset / frame)
    write_truth(long / "groundtruth_rect.txt", [VIDEO.box(0)] * frames)
    out = tmp_path / "out"
    command = [sys.executable, "-m", "pafimocs_ros", "evaluate", dataset, "--out", out, *QUICK]
    process = subprocess.Popen([*command, "--jobs", jobs], stderr=subprocess.PIPE, text=True)
    try:
        assert "skipped 1" in process.stderr.readline()
        deadline = time.monotonic() + 120
        while len(list(out.glob("runs/*.json"))) < 2 and time.monotonic() < deadline:
            time.sleep(0.05)
        process.send_signal(ending)
        assert process.communicate(timeout=120)[1] == "pafimocs: interrupted\n"
    finally:
        process.kill()
    assert process.returncode == 130
    kept = {file: file.stat().st_mtime_ns for file in out.glob("runs/*.json")}
    assert len(read_rows(out / "results.csv")) == 3
    shutil.rmtree(long)
    shutil.copytree(dataset / "easy", long)
    assert len(evaluate(dataset, "--resume")["scores"]) == 4
    assert {file: file.stat().st_mtime_ns for file in kept} == kept
