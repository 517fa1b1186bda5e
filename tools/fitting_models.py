"""The two models behind the weights. Each minimises a loss on recorded runs."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from pafimocs_ros.core.arrays import Array

_RIDGE = 5.0  # against the summed loss
_TIE = 1.0  # likewise, between the fresh and the stale weight of one kind of evidence
_PULL_RIDGE = 0.3
_CLOSE = 0.03  # target sizes; a larger error counts only linearly
_RIGHT, _WRONG = 0.3, 0.15  # overlap; between them a box is neither right nor wrong
_HOPELESS = 0.002  # chance below which a frame's loss stops growing, so that no run dominates
_PIECE = 128  # frames; longer runs are cut off

Loss = Callable[[Array], tuple[float, Array]]  # from weights to the summed loss and its gradient


class Frame(NamedTuple):
    """The candidates of one frame.

    ways: for each, what it takes to come there from each of the last frame's, and from hiding.
    fixed: the log-odds of each that are not fitted.
    errors: for "truth" and each cue, its box less the first candidate's: x and y in target sizes,
        log width and log height.
    """

    evidence: list[dict[str, float]]
    ways: list[list[Mapping[str, float]]]
    fixed: list[float]
    staleness: float
    overlaps: list[float]  # with the truth
    may_hide: bool
    errors: dict[str, Array]


class Run(NamedTuple):
    sequence: str
    frames: list[Frame]


class Recursion:
    """The tracker's own recursion over candidates and "hidden", run again with other weights.

    Its loss is the log-chance that it gives to the truth, frame by frame. So each weight is fitted
    for what it adds over time, although the frames' evidence is far from independent.
    A frame in which a candidate is the target counts `presence` times: if fresh, and if stale.
    The weights are the fresh and the stale ones of `looks`, and then those of `motion`.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        looks: Sequence[str],
        motion: Sequence[str],
        presence: tuple[float, float] = (1, 1),
    ) -> None:
        length = min(max(len(run.frames) for run in runs), _PIECE)
        states = 1 + max(len(frame.evidence) for run in runs for frame in run.frames)
        self.shape = length, len(runs), states  # the last state is "hidden"
        self.right, self.counted = np.ones(self.shape), np.zeros(self.shape[:2])
        self._links = np.zeros((*self.shape, states), bool)
        self._links[..., -1] = True
        seen, evidence, fixed, taken, ways = [], [], [], [], []
        for column, run in enumerate(runs):
            for time, frame in enumerate(run.frames[:length]):
                self.right[time, column] = right = _right(frame, states)
                self.counted[time, column] = (
                    1 if right[-1] else np.interp(frame.staleness, (0, 1), presence)
                )
                for state, values in enumerate(frame.evidence):
                    row = np.array([values.get(name, 0.0) for name in looks])
                    evidence.append([*row * (1 - frame.staleness), *row * frame.staleness])
                    seen.append((time, column, state))
                    fixed.append(frame.fixed[state])
                    origins = [*range(len(frame.ways[state]) - 1), states - 1]
                    for origin, way in zip(origins, frame.ways[state], strict=True):
                        taken.append((time, column, origin, state))
                        ways.append([way.get(name, 0.0) for name in motion])
        self._seen = np.ravel_multi_index(np.transpose(seen), self.shape)
        self._taken = np.ravel_multi_index(np.transpose(taken), self._links.shape)
        self._links.flat[self._taken] = True
        self._evidence, self._fixed, self._ways = map(np.array, (evidence, fixed, ways))
        self._hide = list(motion).index("hide")

    def chances(self, weights: Array) -> tuple[Array, Array, Array]:
        """Return the (frames + 1, runs, states) chances, the links' odds, and their sums."""
        looks, motion = np.split(weights, [self._evidence.shape[1]])
        likelihoods, links = np.ones(self.shape), self._links.astype(float)
        likelihoods.flat[self._seen] = np.exp(
            np.clip(self._evidence @ looks + self._fixed, -60, 60)
        )
        links.flat[self._taken] = np.exp(self._ways @ motion)
        links[:, :, :-1, -1] = np.exp(motion[self._hide])
        links *= likelihoods[:, :, None]
        chances, sums = np.zeros((len(links) + 1, *self.shape[1:])), np.empty(self.shape[:2])
        chances[0, :, 0] = 1
        for time, step in enumerate(links):
            odds = np.einsum("ro,ros->rs", chances[time], step)
            sums[time] = odds.sum(axis=1)
            chances[time + 1] = odds / sums[time, :, None]
        return chances, links, sums

    def loss(self, weights: Array, runs: Array | float = 1.0) -> tuple[float, Array]:
        """`runs` weighs each run, as for leaving some out."""
        (chances, links, sums), counted = self.chances(weights), self.counted * runs
        truths = (chances[1:] * self.right).sum(axis=2) + _HOPELESS
        slopes, later = -(counted / truths)[..., None] * self.right, np.zeros(self.shape[1:])
        for time in reversed(range(len(links))):
            slope = slopes[time] + later
            slope -= (slope * chances[time + 1]).sum(axis=1, keepdims=True)
            slopes[time] = slope / sums[time, :, None]
            later = np.einsum("ros,rs->ro", links[time], slopes[time])
        links *= chances[:-1, :, :, None] * slopes[:, :, None]
        of_motion = links.take(self._taken) @ self._ways
        of_motion[self._hide] = links[:, :, :-1, -1].sum()
        of_looks = links.sum(axis=2).take(self._seen) @ self._evidence
        return -float((counted * np.log(truths)).sum()), np.concatenate([of_looks, of_motion])


def _right(frame: Frame, states: int) -> Array:
    """How far each state counts as the truth."""
    right, overlaps = np.zeros(states), np.array(frame.overlaps)
    right[: len(overlaps)] = (overlaps > _WRONG) * (overlaps / max(overlaps.max(), _WRONG)) ** 2
    right[-1] = frame.may_hide or overlaps.max() < _RIGHT
    return right


def tied(loss: Loss, count: int) -> Loss:
    """Keep all weights small, and each of the first `count` near its twin among the next."""

    def penalised(weights: Array) -> tuple[float, Array]:
        value, gradient = loss(weights)
        apart, pull = weights[:count] - weights[count : 2 * count], np.zeros(len(weights))
        pull[: 2 * count] = np.concatenate([apart, -apart])
        value += _RIDGE * float(weights @ weights) + _TIE * float(apart @ apart)
        return value, gradient + 2 * (_RIDGE * weights + _TIE * pull)

    return penalised


def pull_loss(frames: Sequence[Frame], names: Sequence[str], axes: Array) -> Loss:
    """A robust regression: how far should each cue draw the box? Names are `cue: evidence`."""
    cues, kinds = zip(*(name.split(": ") for name in names), strict=True)
    offsets = [[axes @ frame.errors.get(cue, np.zeros(4)) for cue in cues] for frame in frames]
    table = [[f.evidence[0].get(kind, kind == "constant") for kind in kinds] for f in frames]
    design = np.array(table, float)[..., None] * np.array(offsets)
    wanted = np.array([axes @ frame.errors["truth"] for frame in frames])

    def loss(weights: Array) -> tuple[float, Array]:
        errors = np.einsum("rna,n->ra", design, weights) - wanted
        lengths = np.hypot(errors, _CLOSE)
        gradient = np.einsum("ra,rna->n", errors / lengths, design)
        value = float(lengths.sum() + _PULL_RIDGE * weights @ weights)
        return value, gradient + 2 * _PULL_RIDGE * weights

    return loss


def fit(loss: Loss, signs: Sequence[int], start: Array | None = None) -> Array:
    """A weight keeps the sign that reason gives it, which so few sequences could not overrule.

    A sign below -1 keeps the weight further from 0: at most that sign plus 1.
    """
    bounds = [(0 if sign > 0 else None, sign + 1 if sign < 0 else None) for sign in signs]
    start = np.zeros(len(signs)) if start is None else start
    options = {"maxiter": 150, "maxcor": 40, "ftol": 1e-6}
    return np.asarray(minimize(loss, start, jac=True, bounds=bounds, options=options).x)
