"""Keep a face in view while the light changes, with the PaFiMoCS particle filter."""

import importlib
from typing import TYPE_CHECKING, Any

from pafimocs_ros import _old_names

__version__ = "0.1.0"

__all__ = [
    "Box",
    "Config",
    "Estimate",
    "Event",
    "FaceTracker",
    "InputError",
    "SeenFace",
    "State",
    "Tracker",
    "__version__",
    "check",
    "open_recording",
    "open_source",
    "read_settings",
]

if TYPE_CHECKING:
    from pafimocs_ros.core.boxes import Box
    from pafimocs_ros.core.errors import InputError
    from pafimocs_ros.evaluation.datasets import open_recording
    from pafimocs_ros.evaluation.replay_check import check
    from pafimocs_ros.media.sources import open_source
    from pafimocs_ros.results.settings_file import read_settings
    from pafimocs_ros.tracking.config import Config
    from pafimocs_ros.tracking.estimate import Estimate, Event, SeenFace, State
    from pafimocs_ros.tracking.face_tracker import FaceTracker
    from pafimocs_ros.tracking.tracker import Tracker

# Imported on first use, so that a node which tracks nothing does not load the tracker.
_HOMES = {
    "Box": "core.boxes",
    "Config": "tracking.config",
    "Estimate": "tracking.estimate",
    "Event": "tracking.estimate",
    "FaceTracker": "tracking.face_tracker",
    "InputError": "core.errors",
    "SeenFace": "tracking.estimate",
    "State": "tracking.estimate",
    "Tracker": "tracking.tracker",
    "check": "evaluation.replay_check",
    "open_recording": "evaluation.datasets",
    "open_source": "media.sources",
    "read_settings": "results.settings_file",
}


def __getattr__(name: str) -> Any:
    if name in _HOMES:
        return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
    return _old_names.look_up(__name__, name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})


_old_names.install()
