"""One explanation of a frame: the target is here."""

from dataclasses import dataclass, field

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.cues.scale import ScaleEstimate
from pafimocs_ros.cues.translation import Peak
from pafimocs_ros.imaging.target_crop import TargetCrop

SAME_OBJECT = 0.4  # overlap of two boxes


@dataclass(eq=False)
class Hypothesis:
    """Each stage of a frame adds to it. Boxes lie in the picture as it is turned with the target.

    box: where the hand-made cues have the object.
    opinions: the boxes that other cues draw around the same object, by the cue's name.
    evidence: what each cue makes of it, under the names of `weights`.
    realigned: the box comes from a match with the first frame.
    """

    box: Box
    peak: Peak
    opinions: dict[str, Box] = field(default_factory=dict)
    evidence: dict[str, float] = field(default_factory=dict)
    chance: float = 1.0
    realigned: bool = False
    crop: TargetCrop = field(init=False)
    scale: ScaleEstimate = field(init=False)
