"""A tracker that finds its own face to follow."""

import dataclasses
import unicodedata
from pathlib import Path

from pafimocs_ros.core.boxes import Box
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.tracking._scene.choice import chosen
from pafimocs_ros.tracking._scene.faces import Face
from pafimocs_ros.tracking._scene.known_people import checked_name, galleries_from
from pafimocs_ros.tracking._scene.people import Person
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.estimate import Estimate, State
from pafimocs_ros.tracking.faces.gallery import ACCEPTED, can_be_judged
from pafimocs_ros.tracking.faces.photographs import gallery_from
from pafimocs_ros.tracking.tracker import Tracker

_LEAD = 0.5  # s before it may take a new face at which it begins to look for one


class FaceTracker(Tracker):
    """Starts on a face that is seen three times running; `face_choice` says which.

    It takes a face while it has no target, and once the target has been lost, or has been as still
    as a portrait, for `retarget_after`. With `background`, searches run on a thread and never hold
    up `update`; without, the result is repeatable.

    person: a photograph or a folder of them. It follows nobody else, and refuses a start box on
        another face.
    people: a folder with a photograph, or a folder of them, for each name.
    """

    def __init__(
        self,
        config: Config | None = None,
        background: bool = False,
        *,
        person: str = "",
        people: str = "",
        tune_process: bool = True,
    ) -> None:
        super().__init__(config, background=background, tune_process=tune_process)
        self._tracked_at = 0.0
        self._own_choice = False  # it took the present target itself
        self._picked: Person | str | None = None  # by `follow`
        self._needs_detector = True
        if self._toolkit.finder is None:
            self.detector_problem = self._toolkit.detector_problem
        try:
            if person:
                self._learn_person(Path(person).expanduser())
            if people:
                networks = self._toolkit.identity_for("people")
                self._scene.recognition.known = galleries_from(Path(people).expanduser(), *networks)
        except InputError:
            self.close()
            raise

    def follow(self, who: int | str) -> None:
        """From the next `update`, follow the face with this id or name; "" for `face_choice`.

        An id holds until that person has been lost for `retarget_after`, and a name for good.
        Raises `InputError` if no such face is in view; before any frame, a known name will do.
        """
        text, scene = unicodedata.normalize("NFC", str(who).strip()), self._scene
        faces = [face for face in scene.in_view if face.person.answers_to(text)]
        if not text:
            self._picked = None
        elif scene.sought and not any(face.person is scene.sought for face in faces):
            raise InputError("only the person of the photographs may be followed")
        elif text.isdecimal():
            if not faces:
                ids = ", ".join(str(face.person.id) for face in scene.in_view if face.person.id)
                raise InputError(f"no face has the id {text}; in view: {ids or 'none'}")
            self._picked = faces[0].person
        elif text not in scene.recognition.known and not faces:
            raise InputError(f"nobody is known as {text!r}: add them to people, or enrol them")
        elif not faces and scene.picture is not None:
            raise InputError(f"{text!r} is known, but not in view")
        else:
            self._picked = text

    def enrol(self, name: str) -> None:
        """Know the present target by this name, for as long as this tracker lives."""
        name, target, recognition = checked_name(name), self._scene.target, self._scene.recognition
        self._toolkit.identity_for("enrol")
        if target is None or self._last.state is not State.TRACKING:
            raise InputError("there is no target to enrol: no face is being tracked")
        if target.name and target.name != name and target not in recognition.enrolled:
            raise InputError("the target is already known, by another name")
        if name in recognition.known and target.name != name:
            raise InputError(f"somebody else is known as {name!r}")
        if target in recognition.enrolled:
            recognition.known.pop(target.name, None)
        target.name = name
        if name not in recognition.known:
            recognition.enrolled.add(target)
            recognition.known |= {name: target.gallery} if target.gallery else {}

    def reset(self) -> None:
        super().reset()
        self._picked = None

    def _learn_person(self, photographs: Path) -> None:
        if self.config.preset == "paper":
            raise InputError("person needs the preset default or learned: paper never lets go")
        gallery = gallery_from(photographs, *self._toolkit.identity_for("person"))
        self._scene.sought = Person(-1.0, -1.0, gallery, quality=1.0)
        self._scene.recognition.remember(self._scene.sought)

    def _begin(
        self, picture: Picture, box: Box, stamp: float | None, face: Face | None = None
    ) -> Estimate:
        sought = self._scene.sought
        if sought and face is None and not self._shows(sought, picture, box):
            raise InputError(
                f"the box {box} is not on the face of the person who is to be followed"
            )
        estimate = super()._begin(picture, box, stamp, face)
        self._tracked_at, self._own_choice = self._time, face is not None and not self._picked
        if face is None:
            self._picked = None
        return estimate

    def _shows(self, person: Person, picture: Picture, box: Box) -> bool:
        finder, recogniser = self._toolkit.load_identity()
        view = finder.look(picture, box, -self.config.camera_roll, careful=True)
        if view is None or view.image is None or not can_be_judged(view):
            return False
        return person.gallery.similarity(recogniser.embed(view.image)) >= ACCEPTED

    def _is_watching(self) -> bool:
        known = self._scene.recognition.known or self.config.face_choice == "attentive"
        waiting = self._picked and not self._is_picked(self._scene.target)
        idle = self._last.state is not State.TRACKING or self._is_free(self._last)
        return super()._is_watching() or bool(known or waiting or idle)

    def _wants_poses(self) -> bool:
        attentive = self.config.face_choice == "attentive"
        return self.list_faces or (attentive and self._is_free(self._last, _LEAD))

    def _is_picked(self, person: Person | None) -> bool:
        return person is not None and bool(self._picked) and self._picked in (person, person.name)

    def _is_free(self, estimate: Estimate, lead: float = 0.0) -> bool:
        """Whether a new track may be started, now or within `lead` seconds."""
        patience, scene = self.config.retarget_after, self._scene
        if estimate.box is None or scene.sought or isinstance(self._picked, str):
            return estimate.box is None
        if estimate.state is State.TRACKING:
            still = scene.target and scene.target.liveness.is_lifeless(patience)
            return bool(still and self._own_choice)
        walked_out = self.config.face_choice == "attentive" and scene.is_at_edge(estimate.box)
        return patience > 0 and (walked_out or self._time - self._tracked_at + lead > patience)

    def _attend(self, picture: Picture, stamp: float | None, estimate: Estimate) -> Estimate:
        if estimate.state is State.TRACKING or self._last.state is State.TRACKING:
            self._tracked_at = self._time
        face, finder = self._next_face(estimate), self._toolkit.finder
        if face is None or finder is None or not self._scene.sighting_of(face):
            return estimate
        view = finder.look(picture, face.box_at(self._time), self._scene.upright, careful=True)
        if view is None:
            face.miss(self._time)
            return estimate
        started = self._begin(picture, view.box, stamp, face)
        found = f"found {'the person' if self._scene.sought else 'a face'} at {view.box}"
        return dataclasses.replace(started, notes=(*estimate.notes, *started.notes, found))

    def _next_face(self, estimate: Estimate) -> Face | None:
        """The face that a new track should begin on, if any."""
        scene, patience = self._scene, self.config.retarget_after
        if self._own_choice or self._is_free(estimate):
            for face in scene.faces:
                if scene.picture and face.seen_at == scene.time and patience:
                    face.person.liveness.observe(scene.picture, face.view.box, scene.time)
        if isinstance(self._picked, Person) and 0 < patience < scene.time - self._picked.last_seen:
            self._picked = None
        if self._picked:
            picked = (face for face in scene.faces if self._is_picked(face.person))
            self._own_choice = False
            return next((f for f in picked if f.sightings and f.person is not scene.target), None)
        if not self._is_free(estimate):
            return None
        if scene.sought:
            return next((f for f in scene.faces if f.person is scene.sought and f.sightings), None)
        faces = scene.faces
        if estimate.state is State.TRACKING:
            faces = [face for face in faces if face.person.liveness.has_moved]
        elif self._time - self._tracked_at <= patience:  # the target is still on its way out
            faces = [face for face in faces if face.person is not scene.target]
        return chosen(faces, scene, self.config)
