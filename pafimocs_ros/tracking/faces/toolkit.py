"""The detector, the recogniser and the thread that one tracker uses for faces."""

from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.networks._head_pose import HeadPoseEstimator
from pafimocs_ros.networks.face_detection import YuNet
from pafimocs_ros.networks.face_identity import SFace, shared_sface
from pafimocs_ros.networks.model_files import YUNET
from pafimocs_ros.tracking.faces.finding import FaceFinder


class FaceToolkit:
    """Each is loaded when it is first needed."""

    def __init__(self, model_dir: str, background: bool) -> None:
        self._model_dir = model_dir
        self.thread = ThreadPoolExecutor(1, "faces") if background else None
        self.detector_problem: str | None = None
        self.recogniser: SFace | None = None
        self._notes: list[str] = []

    def load_identity(self) -> tuple[FaceFinder, SFace]:
        """Raises `InputError` if a model is missing."""
        if self.finder is None or not self.finder.has_landmarks:
            YuNet(self._model_dir)  # which says why
            raise InputError(f"YuNet cannot be used: {self.detector_problem}")
        self.recogniser = shared_sface(self._model_dir)
        return self.finder, self.recogniser

    def identity_for(self, purpose: str) -> tuple[FaceFinder, SFace]:
        try:
            return self.load_identity()
        except InputError as error:
            raise InputError(f"{purpose} needs the face networks, but {error}") from None

    def try_identity(self) -> None:
        """Without the models, leave a note and do without."""
        try:
            self.load_identity()
        except InputError as error:
            self._notes.append(f"people are not told apart, since {error}")

    @cached_property
    def finder(self) -> FaceFinder | None:
        """For the tracking thread. None for the reason in `detector_problem`."""
        try:
            finder = FaceFinder(self._model_dir)
        except InputError as error:
            self.detector_problem = str(error)
            return None
        if not finder.has_landmarks and YUNET.is_in(self._model_dir):
            try:
                YuNet(self._model_dir)
            except InputError as error:
                self._notes.append(f"faces are found with the cascade, since {error}")
        return finder

    @cached_property
    def job_finder(self) -> FaceFinder | None:
        """For jobs, since OpenCV's detectors cannot be shared between threads."""
        return FaceFinder(self._model_dir) if self.finder and self.thread else self.finder

    @cached_property
    def head_pose(self) -> HeadPoseEstimator | None:
        """Without its models, leave a note and do without."""
        try:
            return HeadPoseEstimator(self._model_dir)
        except InputError as error:
            self._notes.append(f"faces have no orientation, since {error}")
            return None

    def take_notes(self) -> tuple[str, ...]:
        notes, self._notes = tuple(self._notes), []
        return notes

    def close(self) -> None:
        if self.thread:
            self.thread.shutdown(cancel_futures=True)
