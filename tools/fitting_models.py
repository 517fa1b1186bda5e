"""The three small regressions behind the weights. Each minimises a loss on rows of evidence."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, log_softmax

from pafimocs_ros.core.arrays import Array

_RIDGE = 0.02  # against the summed loss
_PULL_RIDGE = 0.3
_CLOSE = 0.03  # target sizes; a larger error counts only linearly
_ABSENT = -1e3  # log-odds of a hypothesis that pads a row

Loss = Callable[[Array], tuple[float, Array]]  # from weights to the summed loss and its gradient


class Row(NamedTuple):
    """One decision. `errors` has, for "truth" and each cue, its box less the hypothesis's."""

    sequence: str
    decision: str
    evidence: list[dict[str, float]]  # of each hypothesis
    overlaps: list[float]  # with the truth
    errors: dict[str, Array]  # (4,): x and y in target sizes, log width and height


def choice_loss(
    rows: Sequence[Row], names: Sequence[str], safe: tuple[str, int], caution: float
) -> Loss:
    """A conditional logit: which of a frame's hypotheses is the target?

    `safe` is a kind of evidence and its sign. A frame counts `caution` times if the target is the
    hypothesis that has most of it.
    """
    most = max((len(row.overlaps) for row in rows), default=1)
    evidence, wanted = np.zeros((len(rows), most, len(names))), np.zeros((len(rows), most))
    padding = np.full(wanted.shape, _ABSENT)
    for index, row in enumerate(rows):
        count = len(row.overlaps)
        evidence[index, :count], padding[index, :count] = _table(row.evidence, names), 0
        wanted[index, :count] = np.power(row.overlaps, 6)
    safest = [(safe[1] * _table(row.evidence, safe[:1])).argmax() for row in rows]
    costs = np.where(wanted.argmax(axis=1) == safest, caution, 1.0)[:, None]
    wanted *= costs / wanted.sum(axis=1, keepdims=True)

    def loss(weights: Array) -> tuple[float, Array]:
        logs = log_softmax(evidence @ weights + padding, axis=1)
        gradient = np.einsum("rh,rhn->n", costs * np.exp(logs) - wanted, evidence)
        return -float((wanted * logs).sum()), gradient

    return loss


def confidence_loss(rows: Sequence[Row], names: Sequence[str], caution: float = 1.0) -> Loss:
    """A logistic regression: does this box hold the target? A wrong box counts `caution` times."""
    evidence = _table([row.evidence[0] for row in rows], names)
    signs = np.array([1.0 if row.overlaps[0] > 0.2 else -1.0 for row in rows])
    costs = np.where(signs > 0, 1.0, caution)

    def loss(weights: Array) -> tuple[float, Array]:
        margins = signs * (evidence @ weights)
        gradient = -(costs * signs * expit(-margins)) @ evidence
        return float(costs @ np.logaddexp(0, -margins)), gradient

    return loss


def pull_loss(rows: Sequence[Row], names: Sequence[str], axes: Array) -> Loss:
    """A robust regression: how far should each cue draw the box? Names are `cue: evidence`."""
    cues, kinds = zip(*(name.split(": ") for name in names), strict=True)
    offsets = np.array([[axes @ row.errors.get(cue, np.zeros(4)) for cue in cues] for row in rows])
    design = _table([row.evidence[0] for row in rows], kinds)[..., None] * offsets
    wanted = np.array([axes @ row.errors["truth"] for row in rows])

    def loss(weights: Array) -> tuple[float, Array]:
        errors = np.einsum("rna,n->ra", design, weights) - wanted
        lengths = np.hypot(errors, _CLOSE)
        gradient = np.einsum("ra,rna->n", errors / lengths, design)
        return float(
            lengths.sum() + _PULL_RIDGE * weights @ weights
        ), gradient + 2 * _PULL_RIDGE * weights

    return loss


def fit(loss: Loss, signs: Mapping[str, int]) -> Array:
    """A weight keeps the sign that reason gives it, which so few sequences could not overrule."""
    ridges = np.array([0.0 if name == "constant" else _RIDGE for name in signs])

    def penalised(weights: Array) -> tuple[float, Array]:
        value, gradient = loss(weights)
        return value + float(ridges @ weights**2), gradient + 2 * ridges * weights

    bounds = [(0 if sign > 0 else None, 0 if sign < 0 else None) for sign in signs.values()]
    return np.asarray(minimize(penalised, np.zeros(len(signs)), jac=True, bounds=bounds).x)


def _table(evidence: Sequence[Mapping[str, float]], names: Sequence[str]) -> Array:
    return np.array(
        [[each.get(name, name == "constant") for name in names] for each in evidence], float
    ).reshape(-1, len(names))
