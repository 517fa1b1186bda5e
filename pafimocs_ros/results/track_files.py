"""What `pafimocs track` saves: track.csv and summary.json. Fields may be added, never changed."""

import json
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from pafimocs_ros import __version__
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results.settings_file import SUMMARY_VERSION
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate

TRACK_FILE = "track.csv"
SUMMARY_FILE = "summary.json"
TRACK_COLUMNS = (
    *("frame", "stamp", "state", "x", "y", "w", "h"),
    *("confidence", "track_id", "gain", "angle"),
)


def track_row(frame: Frame, estimate: Estimate) -> list[object]:
    box = [""] * 4 if estimate.box is None else [f"{value:.2f}" for value in estimate.box]
    gain = "" if estimate.illumination is None else f"{estimate.illumination.mean():.4f}"
    stamp = f"{Decimal(frame.nanoseconds).scaleb(-9):f}"  # a float would lose the last digits
    confidence = f"{estimate.confidence:.4f}"
    angle = "" if estimate.box is None else f"{estimate.angle:.1f}"
    return [frame.index, stamp, estimate.state, *box, confidence, estimate.track_id, gain, angle]


def format_summary(results: Mapping[str, Any], config: Config) -> str:
    summary = {
        "format_version": SUMMARY_VERSION,
        "pafimocs_version": __version__,
        **results,
        "settings": config.as_values(),
    }
    return json.dumps(summary, indent=2, ensure_ascii=False) + "\n"
