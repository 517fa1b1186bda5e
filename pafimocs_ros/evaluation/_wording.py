"""An evaluation in words: its conclusion, and what its columns mean."""

from collections.abc import Sequence

from pafimocs_ros.evaluation._identities import IdentityScore
from pafimocs_ros.evaluation.metrics import FAILURE_FRAMES, PRECISION_DISTANCE
from pafimocs_ros.evaluation.scoreboard import MEAN
from pafimocs_ros.evaluation.scores import CONFIDENCE, Comparison, Score, score_table
from pafimocs_ros.evaluation.trials import FAILURE_OVERLAP, OUR_NAME

COLUMNS = {
    "frames": "How many frames were tracked.",
    "unreadable_frames": "Frames that could not be read. They are in no score.",
    "auc": "The mean overlap with the true box, as the area under the success plot. "
    "More is better, and a perfect track has 0.952.",
    "auc_sd": "How much auc varies between seeds: its standard deviation.",
    "auc_perturbed": "auc from start boxes that were shifted or scaled.",
    "auc_all_starts": "auc over the runs from all starts along the recording.",
    "precision_20px": f"The share of frames whose centre is within {PRECISION_DISTANCE} pixels.",
    "cpu_ms_per_frame": "CPU time of all threads inside the tracker, in milliseconds.",
    "tracks": "The number of runs: one for each start.",
    "failed_tracks": f"Runs that overlap the true box by less than {FAILURE_OVERLAP} "
    f"for {FAILURE_FRAMES} frames in a row.",
    "wrong_frames": "Frames that say tracking while the box is off the target.",
    "wrong_share": "Those frames, as a share of the frames with a true box.",
    "tracking_while_absent": "Frames that say tracking while the target is not there.",
    "mean": "The measure's mean over the recordings.",
    "low": f"With high, the {CONFIDENCE:.0%} interval of that mean over other such recordings.",
    "lead": "The tracker's mean less that of the one it is set against.",
    "lead_low": "With lead high, the lead's interval. If it holds 0, the recordings cannot tell.",
    "ahead": "The recordings on which the tracker scores more than the one it is set against.",
    "behind": "The recordings on which it scores less.",
    "people": "The number of people in the ground truth.",
    "idf1": "The share of faces that are found and carry their person's id. 1 is perfect.",
    "id_changes": "How often a person was given another id than before.",
    "missed_faces": "Labelled faces that were not found, counted in each frame.",
    "false_faces": "Faces that were reported where none is labelled, counted in each frame.",
}

_LEADS = ("lead", "lead_low", "lead_high", "ahead", "behind")


def conclusion(comparisons: Sequence[Comparison], identities: Sequence[IdentityScore]) -> str:
    """One sentence, by the measure that has the most runs behind it."""
    overall = [row for row in comparisons if row.group == MEAN]
    if not overall:
        each = (f"{row.tracker} has {row.idf1:.3f} on {row.recording}" for row in identities)
        return f"In IDF1, which is 1 if every face keeps its id, {_listed(list(each))}."
    ours, *others = (row for row in overall if row.measure == overall[-1].measure)
    these = "this recording" if ours.recordings == 1 else f"these {ours.recordings} recordings"
    if not others:
        return (
            f"{OUR_NAME} has an AUC of {ours.mean:.3f} on {these}, "
            "and no other tracker has such a score to compare it with."
        )
    better = [row.tracker for row in others if (row.lead_low or 0) > 0]
    worse = [row.tracker for row in others if (row.lead_high or 0) < 0]
    unsure = _listed([row.tracker for row in others if row.tracker not in better + worse], "or")
    if not (better or worse):
        return f"{these.capitalize()} cannot tell whether {OUR_NAME} is better than {unsure}."
    sides = ("better", better), ("worse", worse)
    sure = " and ".join(f"{side} than {_listed(names)}" for side, names in sides if names)
    rest = f", but they cannot tell it from {unsure}" if unsure else ""
    return f"On {these}, {OUR_NAME} is {sure}{rest}."


def damage(scores: Sequence[Score | IdentityScore]) -> list[str]:
    """A warning for each recording with frames that could not be read."""
    counts = {row.recording: row.unreadable_frames for row in scores if row.unreadable_frames}
    return [
        f"{name}: {count} of its frames could not be read, and its scores leave them out."
        for name, count in counts.items()
    ]


def interval_tables(comparisons: Sequence[Comparison]) -> list[list[list[str]]]:
    """Each tracker's own interval, and then the leads, in rows that name whose they are."""
    header, *rows = score_table(comparisons)
    own = [place for place, name in enumerate(header) if name not in _LEADS]
    tables = [[[row[place] for place in own] for row in (header, *rows)]]
    leads = [place for place, name in enumerate(header) if name in _LEADS]
    if leads:
        start = header.index("tracker")
        pairs = [
            [*row[:start], OUR_NAME, row[start], *(row[place] for place in leads)]
            for row in rows
            if row[start] != OUR_NAME
        ]
        names = [*header[:start], "tracker", "against", *(header[place] for place in leads)]
        tables.append([names, *pairs])
    return tables


def _listed(names: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
