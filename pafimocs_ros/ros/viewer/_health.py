"""What a tracker node says of itself, in its diagnostics and its parameters."""

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from rclpy.node import Node

from pafimocs_ros.illumination.lighting_faults import LightingFault
from pafimocs_ros.ros.viewer._probe import NodeProbe
from pafimocs_ros.tracking.estimate import State

_SHOWN_ELSEWHERE = {each.value for each in (*State, *LightingFault)}
_PARAMETERS = "diagnostics_name", "initial_box", "find_faces"
_REFUSAL = "box refused: "


class TrackerHealth:
    """complaints: those of its last report that every page should show.

    refusal: why it last refused a box, which concerns only the page that sent one.
    is_stuck: whether it says that its tracking thread has stopped.
    camera: its image topic, once that is known.
    """

    def __init__(self, node: Node, tracker: str) -> None:
        self.probe = NodeProbe(node, tracker, _PARAMETERS)
        self.camera = ""
        self._tracker = tracker
        self.forget()

    @property
    def waits_for_pick(self) -> bool:
        box = self.probe.values.get("initial_box") or ""
        return bool(str(box).strip("[] ")) or self.probe.values.get("find_faces") is False

    @property
    def takes_ids(self) -> bool:
        """Only a tracker that finds faces by itself can be told to `follow` one."""
        return bool(self.probe.values) and not self.waits_for_pick

    def forget(self) -> None:
        self.complaints: list[str] = []
        self.refusal = ""
        self.is_stuck = False

    def read(self, report: DiagnosticArray) -> None:
        for status in filter(self._is_the_trackers, report.status):
            findings = [] if status.level == DiagnosticStatus.OK else status.message.split("; ")
            refusals = [text for text in findings if text.startswith(_REFUSAL)]
            self.refusal = "".join(text.removeprefix(_REFUSAL) for text in refusals)
            self.complaints = [
                text for text in findings if text not in {*refusals, *_SHOWN_ELSEWHERE}
            ]
            self.is_stuck = any(
                (pair.key, pair.value) == ("state", "stopped") for pair in status.values
            )

    def _is_the_trackers(self, status: DiagnosticStatus) -> bool:
        name = self.probe.values.get("diagnostics_name") or self._tracker
        if status.name != f"{name}: tracking":
            return False
        # Two trackers may have been given the same name, and then only their cameras differ.
        cameras = self.camera, self.camera.removesuffix("/compressed")
        return name == self._tracker or not self.camera or status.hardware_id in cameras
