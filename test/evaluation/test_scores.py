from pathlib import Path

import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros.evaluation.scores import TrackerRuns, compare, score
from pafimocs_ros.evaluation.traces import Trace
from pafimocs_ros.media.frames import Frame

TRUTH = Box(0, 0, 10, 10)
PERFECT = 20 / 21


def trace(story):
    """A letter a frame: right, wrong, lost; the target absent and tracked, or absent and lost."""
    made = Trace(0.2)
    for index, letter in enumerate(story):
        frame = Frame(image=np.zeros((4, 4), np.uint8), index=index, nanoseconds=0)
        truth = np.full(4, np.nan) if letter in "aA" else np.array(TRUTH)
        made.add(frame, TRUTH if letter == "r" else Box(50, 50, 10, 10), truth, letter in "la")
    return made


def runs(*seeds, source="a"):
    return TrackerRuns(Path(source), [[trace(story) for story in seed] for seed in seeds], [])


@pytest.mark.parametrize(
    ("story", "failed", "wrong", "absent"),
    [
        ("r" + "w" * 9 + "r" + "w" * 9, 0, 18, None),
        ("r" + "w" * 4 + "l" * 6 + "r", 1, 4, None),
        ("r" + "a" * 10 + "AAr", 0, 0, 2),
        ("r" + "w" * 5 + "a" + "w" * 5, 1, 10, 0),
    ],
)
def test_failures_and_false_claims_are_told_apart(story, failed, wrong, absent):
    got = score("a", "ours", [runs([story])])
    assert (got.failed_tracks, got.wrong_frames, got.tracking_while_absent) == (
        failed,
        wrong,
        absent,
    )


def test_runs_count_by_their_length_and_recordings_and_seeds_equally():
    got = score("both", "ours", [runs(["rr", "rwwwww"], ["rr", "rrrrrr"]), runs(["rw"], ["rw"])])
    assert got.auc == pytest.approx(PERFECT * (1 + 1 / 2) / 2, abs=1e-6)
    assert got.auc_all_starts == pytest.approx(PERFECT * ((3 / 8 + 1) / 2 + 1 / 2) / 2, abs=1e-6)
    assert (got.tracks, got.wrong_frames, got.wrong_share) == (3, 3.5, 0.35)


def test_a_steady_lead_is_sure_although_the_recordings_differ():
    def tracker(*right):
        return [runs(["r" * n + "w" * (20 - n)], source=str(i)) for i, n in enumerate(right)]

    ours, peer = compare("g", {"ours": tracker(8, 11, 14), "peer": tracker(5, 7, 9)}, "ours")
    frame, reach = PERFECT / 20, 4.3027 / 3**0.5  # Student's t for two degrees of freedom
    assert ours.low == pytest.approx((11 - 3 * reach) * frame, abs=1e-4)
    assert ours.low < peer.high
    lead = (peer.lead_low, peer.lead, peer.lead_high)
    assert lead == pytest.approx(np.array([4 - reach, 4, 4 + reach]) * frame, abs=1e-4)
    assert (peer.ahead, peer.behind, ours.lead) == (3, 0, None)
