"""Turn evidence into odds, and the cues' boxes into one, by the fitted weights."""

import math
from collections.abc import Mapping

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.tracking._belief.belief import Belief
from pafimocs_ros.tracking._cues.cue import Candidate
from pafimocs_ros.tracking._scene.people import SUREST

Evidence = Mapping[str, float]
Weights = Mapping[str, Mapping[str, float]]  # of one preset: by table, then by evidence

HIDING: Evidence = {"hide": 1.0}
_OTHER_LOOKS = -2.0  # log-odds that a person who is recognised looks nothing like they did


def weighed(evidence: Evidence, weights: Mapping[str, float]) -> float:
    """Log-odds. Evidence that no cue gave counts as 0."""
    return sum(weights.get(name, 0.0) * value for name, value in evidence.items())


def looks_odds(candidate: Candidate, weights: Weights, staleness: float) -> float:
    """Log-odds of the candidate's looks if it is the target, over those if that is hidden.

    The same evidence means less when the cues have learned nothing for a while.
    """
    odds = weighed(candidate.evidence, weights["fresh"])
    if staleness:
        odds += staleness * (weighed(candidate.evidence, weights["stale"]) - odds)
    return odds


def looks_otherwise(candidate: Candidate, weights: Weights, staleness: float) -> bool:
    """Whether only identity speaks for the candidate."""
    return candidate.known_odds > 0 and looks_odds(candidate, weights, staleness) < _OTHER_LOOKS


def log_likelihood(candidate: Candidate, weights: Weights, staleness: float) -> float:
    odds, known = looks_odds(candidate, weights, staleness), candidate.known_odds
    if known > 0:  # a weak match may be a look-alike, and does not outvote looks that are fresh
        return known + max(odds, _OTHER_LOOKS - (1 - staleness) * (SUREST - known))
    return known + min(odds, (1 - candidate.ordinary) * odds)


def ways_to(belief: Belief, centre: tuple[float, float], interval: float) -> list[Evidence]:
    """What it takes to come to this point of the image, from each mode and from hiding."""
    steps: list[Evidence] = [{"step": m.pose.step_cost(centre, interval)} for m in belief.modes]
    returning = belief.hidden.pose.return_cost(centre, belief.unseen_for + interval)
    return [*steps, {"return step": returning}]


def fused_box(candidate: Candidate, weights: Weights) -> Box:
    """The mode of the product of the cues' likelihoods: each draws the box towards its own."""
    fused = candidate.box
    for cue, opinion in candidate.opinions.items():
        tables = (weights[f"{cue} {what}"] for what in ("place", "size", "shape"))
        shares = (table.get("constant", 0) + weighed(candidate.evidence, table) for table in tables)
        fused = drawn(fused, candidate.box, opinion, *(min(max(share, 0), 1) for share in shares))
    return fused


def drawn(box: Box, start: Box, goal: Box, place: float, size: float, shape: float) -> Box:
    """Move `box` by shares of the way from `start` to `goal`."""
    (x, y), (start_x, start_y), (goal_x, goal_y) = box.centre, start.centre, goal.centre
    wider, taller = goal.w / start.w, goal.h / start.h
    zoom, stretch = (wider * taller) ** (size / 2), (wider / taller) ** (shape / 2)
    return Box.around(
        (x + place * (goal_x - start_x), y + place * (goal_y - start_y)),
        (box.w * zoom * stretch, box.h * zoom / stretch),
    )


def chances_of(log_odds: list[float]) -> list[float]:
    most = max(log_odds)
    odds = [math.exp(each - most) for each in log_odds]
    total = sum(odds)
    return [each / total for each in odds]
