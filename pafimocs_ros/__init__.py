"""Keep a face in view while the light changes, with the PaFiMoCS particle filter."""

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.tracker import Tracker

__version__ = "0.1.0"

__all__ = ["Box", "Config", "Estimate", "InputError", "State", "Tracker", "__version__"]
