"""What `pafimocs track` saves: track.csv and summary.json. Fields may be added, never changed."""

import json
from collections.abc import Mapping
from datetime import datetime, timezone
from decimal import Decimal
from typing import Any

from pafimocs_ros import __version__
from pafimocs_ros.media._ranging.position import Position
from pafimocs_ros.media.frames import Frame
from pafimocs_ros.results.settings_file import SUMMARY_VERSION
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate

TRACK_FILE = "track.csv"
SUMMARY_FILE = "summary.json"
TRACK_COLUMNS = (
    *("frame", "stamp", "state", "x", "y", "w", "h"),
    *("confidence", "track_id", "gain", "angle"),
    *("outline_w", "outline_h", "position_x", "position_y", "position_z"),
)


def track_row(frame: Frame, estimate: Estimate, position: Position | None = None) -> list[object]:
    box = [""] * 4 if estimate.box is None else [f"{value:.2f}" for value in estimate.box]
    gain = "" if estimate.illumination is None else f"{estimate.illumination.mean():.4f}"
    confidence = f"{estimate.confidence:.4f}"
    angle = "" if estimate.box is None else f"{estimate.angle:.1f}"
    outline = estimate.outline or estimate.box
    size = [""] * 2 if outline is None else [f"{value:.2f}" for value in outline.size]
    place = [""] * 3 if position is None else [f"{value:.4f}" for value in position]
    found = [estimate.state, *box, confidence, estimate.track_id, gain, angle]
    return [frame.index, _exact_stamp(frame), *found, *size, *place]


def format_summary(results: Mapping[str, Any], config: Config) -> str:
    return _stamped({**results, "settings": config.as_values()})


def _format_error(error: str) -> str:
    return _stamped({"date": _now(), "error": error})


def _stamped(content: Mapping[str, Any]) -> str:
    origin = {"format_version": SUMMARY_VERSION, "pafimocs_version": __version__}
    return json.dumps({**origin, **content}, indent=2, ensure_ascii=False) + "\n"


def _exact_stamp(frame: Frame) -> str:
    """In seconds; a float would lose the last digits."""
    return f"{Decimal(frame.nanoseconds).scaleb(-9):f}"


def _now() -> str:
    return datetime.now(timezone.utc).isoformat(timespec="seconds")
