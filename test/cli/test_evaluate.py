import functools
import json
import re
import shutil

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

from pafimocs_ros import Estimate, State
from pafimocs_ros.evaluation.baselines import BASELINES
from pafimocs_ros.evaluation.metrics import auc
from pafimocs_ros.results.box_files import read_boxes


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


def test_further_starts_add_a_score_and_leave_the_one_pass_as_it_was(evaluate, dataset, tmp_path):
    plain = evaluate(dataset / "easy")["scores"]["easy", "PaFiMoCS"]
    score = evaluate(dataset / "easy", "--anchors", 3, "--resume")["scores"]["easy", "PaFiMoCS"]
    assert (plain["tracks"], plain["auc_all_starts"]) == (1, None)
    assert (score["tracks"], score["failed_tracks"], score["auc"]) == (4, 0, plain["auc"])
    runs = [json.loads(file.read_bytes()) for file in (tmp_path / "out").glob("runs/*.json")]
    ends = sorted((run["frames"][0], run["frames"][-1]) for run in runs)
    assert ends == [(0, 19), (6, 19), (13, 0), (19, 0)]
    boxes, truth = (np.vstack([run[name] for run in runs]) for name in ("boxes", "expected"))
    assert score["auc_all_starts"] == pytest.approx(auc(boxes, truth), abs=1e-6)


def test_groups_are_scored_from_the_same_runs(evaluate, dataset, tmp_path):
    shutil.copytree(dataset / "easy", dataset / "take[2]")
    summary = evaluate(dataset, "--group", "<b>=dataset/ea*, take[2],", "--group", "odd=*hard é")
    assert summary["groups"]["(<b>)"] == ["easy", "take[2]"]
    aucs = {name: score["auc"] for (name, _), score in summary["scores"].items()}
    assert aucs["(<b>)"] == aucs["easy"] > aucs["(odd)"] == aucs["=<i>hard é"]
    same, odd, whole = read_rows(tmp_path / "out/comparisons.csv")
    assert (same["low"], odd["low"]) == (same["high"], "")
    assert float(whole["low"]) < aucs["(mean)"] < float(whole["high"])
    assert "<h3>(&lt;b&gt;)</h3>" in (tmp_path / "out/report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (("--group", "easy"), "NAME=RECORDING"),
        (("--group", "a=,"), "NAME=RECORDING"),
        (("--group", "a=easy,eazy"), "no recording is called eazy"),
        (("--group", "mean=easy"), "is taken"),
        (("--variant", "particles=4"), "NAME:KEY=VALUE"),
        (("--variant", "a:partcles=4"), "--variant a: unknown setting"),
        (("--variant", "CSRT:particles=4"), "is taken"),
        (("--peer", "NanoTrack-v3"), "pafimocs models fetch"),
    ],
)
def test_a_wish_that_cannot_be_met_is_refused_at_once(pafimocs, dataset, tmp_path, words, message):
    assert message in pafimocs("evaluate", dataset, "--out", tmp_path / "o", *words, status=2).err
    assert not (tmp_path / "o").exists()


def test_hard_cases_are_scored_by_kind_and_count_as_one_recording(evaluate, sequence):
    summary = evaluate(sequence, "--hard-case", "occlusion", "--hard-case", "roll")
    names = [name for name, _ in summary["scores"]]
    assert names == ["portrait+roll", "portrait+occlusion", "(roll)", "(occlusion)", "(mean)"]
    assert summary["scores"]["(roll)", "PaFiMoCS"]["tracking_while_absent"] is None
    assert summary["scores"]["(occlusion)", "PaFiMoCS"]["tracking_while_absent"] is not None
    assert summary["comparisons"][-1]["recordings"] == 1


@pytest.fixture
def starts(monkeypatch):
    """Put a tracker that stands still in the place of every peer, and list their starts."""
    started = []

    class StandingStill:
        def __init__(self, name, model_dir):
            self.name = name

        def start(self, image, box, stamp):
            started.append(self.name)
            self.box = box
            return self.update(image, stamp)

        def update(self, image, stamp):
            cv2.medianBlur(image, 9)  # so that its CPU time is not rounded to nothing
            return Estimate(State.TRACKING, self.box)

    for name in BASELINES:
        monkeypatch.setitem(BASELINES, name, functools.partial(StandingStill, name))
    return started


def test_a_peer_runs_once_whatever_the_seeds_and_settings(evaluate, sequence, starts):
    words = (sequence, "--peer", "CSRT", "--anchors", 1, "--every", 4)
    first = evaluate(*words, "--seeds", 2)
    second = evaluate(*words, "--resume", "--seed", 5, "--set", "particles=8")
    assert starts == ["CSRT"] * 2
    assert first["scores"]["portrait", "CSRT"] == second["scores"]["portrait", "CSRT"]
    assert first["scores"]["portrait", "PaFiMoCS"] != second["scores"]["portrait", "PaFiMoCS"]


def test_the_face_detector_runs_on_the_faces_only(evaluate, dataset, starts):
    evaluate(dataset, "--peers", "--every", 10)
    assert set(starts) == {"CSRT", "NanoTrack", "NanoTrack-v3"}
    summary = evaluate(dataset, "--peers", "--every", 10, "--group", "faces=easy", "--resume")
    assert [name for name, peer in summary["scores"] if peer == "YuNet"] == ["easy", "(faces)"]


def test_a_variant_scores_as_a_run_of_its_own_would(evaluate, sequence, tmp_path):
    common = sequence, "--seeds", 2, "--every", 3
    both = evaluate(*common, "--variant", "few: particles=4, use_sizer=false")
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "This recording cannot tell whether PaFiMoCS is better than few." in page
    assert "few is PaFiMoCS with particles=4, use_sizer=False." in page
    assert "<dt>auc sd</dt>" in page
    alone = evaluate(*common, "--set", "particles=4", "--set", "use_sizer=false", "--overwrite")
    variant = both["scores"]["portrait", "few"] | {"tracker": "PaFiMoCS"}
    assert variant == alone["scores"]["portrait", "PaFiMoCS"]
    assert variant != both["scores"]["portrait", "PaFiMoCS"]


def test_unreadable_frames_are_no_success(evaluate, sequence, tmp_path):
    damaged = shutil.copytree(sequence, tmp_path / "damaged")
    for file in sorted(damaged.glob("img/*"))[4:]:
        file.write_bytes(b"")
    assert evaluate(damaged)["scores"]["damaged", "PaFiMoCS"]["unreadable_frames"] == 16
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "These frames could not be read: 4-19." in page
    assert "No track failed" not in page


def test_tracking_while_absent_is_a_failure_with_a_picture(evaluate, sequence, tmp_path):
    recording, boxes = shutil.copytree(sequence, tmp_path / "gone"), VIDEO.boxes
    boxes[15:] = np.nan
    write_truth(recording / "groundtruth_rect.txt", boxes)
    score = evaluate(recording)["scores"]["gone", "PaFiMoCS"]
    assert (score["tracking_while_absent"], score["wrong_frames"]) == (5, 0)
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    assert "<td>tracking while absent</td><td>15-19</td>" in page
    assert page.count("data:image/jpeg") == 1


@pytest.mark.parametrize("words", [("gone",), ("--seeds", "x"), ()])
def test_an_error_replaces_the_old_report(evaluate, pafimocs, sequence, tmp_path, words):
    recording, out = shutil.copytree(sequence, tmp_path / "recording"), tmp_path / "out"
    evaluate(recording, "--every", 10)
    shutil.rmtree(recording / "img")
    pafimocs("evaluate", recording, *words, "--out", out, "--overwrite", status=2)
    assert "ERROR: " in (out / "report.html").read_text(encoding="utf-8")
    assert json.loads((out / "summary.json").read_bytes())["error"]
    assert not [*out.glob("*.csv"), *out.glob("**/*.png")]


def test_ground_truth_with_identities_is_scored_by_idf1(evaluate, sequence, real_data, tmp_path):
    """The one face is labelled as two people in turn, so only one half can have the right id."""
    shutil.copytree(sequence / "img", tmp_path / "crowd/img")
    rows = [(at + 1, at // 10, *np.add(box, (1, 1, 0, 0))) for at, box in enumerate(VIDEO.boxes)]
    np.savetxt(tmp_path / "crowd.csv", rows, "%g", ",", header="frame,id,x,y,w,h", comments="")
    words = tmp_path / "crowd", "--set", f"model_dir={real_data / 'models'}"
    (score,) = evaluate(*words)["identities"]
    assert (score["people"], score["id_changes"], score["false_faces"]) == (2, 0, 0)
    assert score["idf1"] == pytest.approx(2 * 10 / (20 + 20 - score["missed_faces"]), abs=1e-6)
    assert read_rows(tmp_path / "out/identities.csv")[0]["recording"] == "crowd"
    assert evaluate(*words, "--resume")["identities"] == [score]
