"""Turn a hypothesis's evidence into odds, and its cues' boxes into one, by the fitted weights."""

import math
from collections.abc import Mapping

from pafimocs_ros._retired.fusion.hypothesis import Hypothesis
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking._belief.odds import drawn

Weights = Mapping[str, Mapping[str, float]]  # of one preset: by decision, then by evidence


def log_odds(evidence: Mapping[str, float], weights: Mapping[str, float]) -> float:
    """Evidence that a cue did not give counts as 0."""
    total = sum(weight * evidence.get(name, 0.0) for name, weight in weights.items())
    return total + weights.get("constant", 0.0)


def logit(chance: float) -> float:
    """The log-odds of a chance; finite also for 0 and 1."""
    return math.log((chance + 1e-9) / (1 - chance + 1e-9))


def confidence(hypothesis: Hypothesis, weights: Mapping[str, float]) -> float:
    """The chance that the box holds the target."""
    return 0.5 + math.tanh(log_odds(hypothesis.evidence, weights) / 2) / 2


def fused_box(hypothesis: Hypothesis, weights: Weights) -> Box:
    """The mode of the product of the cues' likelihoods: each draws the box towards its own."""
    box = fused = hypothesis.box
    for cue, opinion in hypothesis.opinions.items():
        shares = (
            min(max(log_odds(hypothesis.evidence, weights[f"{cue} {what}"]), 0), 1)
            for what in ("place", "size", "shape")
        )
        fused = drawn(fused, box, opinion, *shares)
    return fused


def towards(box: Box, goal: Box, share: float) -> Box:
    """The shape stays: the hand-made cues cannot measure it, so they would never mend it."""
    return drawn(box, box, goal, share, share, 0.0)
