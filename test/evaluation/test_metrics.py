import numpy as np
import pytest

from pafimocs_ros.evaluation import metrics

NOTHING = [np.nan] * 4
TRUTH = [[0, 0, 10, 10]] * 4 + [NOTHING]
# Overlaps 1, 1/3, 0 and 0; centres 0, 5, 50 px and endlessly far. The last frame is not scored.
BOXES = [[0, 0, 10, 10], [5, 0, 10, 10], [30, 40, 10, 10], NOTHING, [0, 0, 10, 10]]


def test_success_counts_overlaps_strictly_above_each_threshold():
    assert metrics.success_curve(BOXES, TRUTH).tolist() == [0.5] * 7 + [0.25] * 13 + [0]
    assert metrics.auc(BOXES, TRUTH) == pytest.approx((7 * 0.5 + 13 * 0.25) / 21)


def test_precision_counts_centres_within_each_threshold():
    assert metrics.precision_curve(BOXES, TRUTH).tolist() == [0.25] * 5 + [0.5] * 45 + [0.75]
    assert metrics.precision(BOXES, TRUTH) == 0.5


def test_location_error_is_between_centres_not_corners():
    assert metrics.location_errors([[0, 0, 16, 18]], [[0, 0, 10, 10]]) == [5]


def test_rounding_cannot_lift_a_perfect_track_above_the_last_threshold():
    boxes = np.random.default_rng(0).uniform(1, 100, (200, 4))
    assert metrics.auc(boxes, boxes) == pytest.approx(20 / 21)


def test_spans_reach_both_ends():
    assert metrics.spans([1, 1, 0, 1, 0, 0, 1]) == [range(2), range(3, 4), range(6, 7)]
    assert metrics.spans([0, 0]) == []
