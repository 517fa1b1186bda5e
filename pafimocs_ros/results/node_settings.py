"""The tracker node's own parameters. No ROS here, so that `--config` can read the node's YAML."""

from dataclasses import dataclass

from pafimocs_ros.core.boxes import Box, parse_box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.core.settings import Settings, setting


@dataclass(frozen=True)
class NodeSettings(Settings):
    """What the node needs beyond the tracker's `Config`."""

    initial_box: str = setting(
        "", "The target in the first frame, as [x, y, w, h]; empty to look for a face", unit="px"
    )
    find_faces: bool = setting(True, "Without initial_box, look for a face; false waits for a box")
    autostart: bool = setting(True, "Configure and activate without a lifecycle manager")
    image_transport: str = setting(
        "raw", "Subscribe to image, or to image/compressed", choices=("raw", "compressed")
    )
    reliability: str = setting(
        "auto",
        "Reliability of the image subscription; auto matches the publisher",
        choices=("auto", "reliable", "best_effort"),
        live=True,
    )
    lossless: bool = setting(False, "Track every frame in order, however late, for replays")
    history_size: int = setting(
        64,
        "Memory for recent frames, in which a stamped start box finds its own",
        unit="MB",
        limits=(0, 16_384),
        live=True,
    )
    image_timeout: float = setting(
        1.0,
        "Time without an image after which the target is lost and diagnostics report an error",
        unit="s",
        limits=(0.01, 3600),
        live=True,
    )
    diagnostics_period: float = setting(
        1.0, "Time between messages on /diagnostics", unit="s", limits=(0.05, 3600)
    )
    target_width: float = setting(
        0.16,
        "Real width of what the box holds, which gives the pose its range",
        unit="m",
        limits=(0.001, 100),
        live=True,
    )
    field_of_view: float = setting(
        70.0,
        "Horizontal field of view that ~/target assumes of a camera with no calibration",
        unit="degrees",
        limits=(1, 179),
        live=True,
    )
    rectified: bool = setting(
        False, "The images are rectified: the pose uses P and no distortion", live=True
    )
    class_id: str = setting("face", "The class that detections carry", live=True)
    person: str = setting("", "A photograph, or a folder of them: follow only this person")
    diagnostics_name: str = setting(
        "", "What the status on /diagnostics begins with; empty for the node's full name", live=True
    )
    people: str = setting("", "A folder of known people: a photograph or a folder for each name")
    follow: str = setting(
        "", "A face's id or a known name; empty leaves the choice to face_choice", live=True
    )
    relit_level: int = setting(
        0,
        "Mean grey level of ~/face/relit, under an even light; 0 keeps the light of the start",
        limits=(0, 255),
        live=True,
    )
    publish_tf: bool = setting(False, "Publish a tf frame face_<id> for each face")
    ros4hri: bool = setting(False, "Publish the face topics and frames of REP 155")

    def __post_init__(self) -> None:
        # Kept as text, since rclpy takes an empty list for a byte array and then refuses numbers.
        if isinstance(self.initial_box, list | tuple):
            object.__setattr__(self, "initial_box", ", ".join(map(str, self.initial_box)))
        if isinstance(self.follow, int) and not isinstance(self.follow, bool):
            # That is how `ros2 param set` sends an id.
            object.__setattr__(self, "follow", str(self.follow))
        super().__post_init__()
        try:
            self.first_box()
        except InputError as error:
            raise InputError(f"initial_box: {error}") from None
        for name in ("person", "people", "follow"):
            if getattr(self, name) and (self.first_box() or not self.find_faces):
                other = "initial_box" if self.first_box() else "find_faces: false"
                raise InputError(f"{name} looks for faces, and cannot go with {other}")

    def first_box(self) -> Box | None:
        return parse_box(self.initial_box) if self.initial_box.strip("[] ") else None
