"""Run the tracker on a clip, and record each frame's candidates with the truth about them."""

import numpy as np
from fitting_cases import Clip
from fitting_models import Frame

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box, overlap
from pafimocs_ros.core.frame_rate import USUAL_INTERVAL
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.networks.proposals import BoxOffset, Networks
from pafimocs_ros.tracking._belief.track import BeliefTrack
from pafimocs_ros.tracking._belief.update import Posterior
from pafimocs_ros.tracking._cues.cue import Cue, Search
from pafimocs_ros.tracking._cues.faces import FaceCue
from pafimocs_ros.tracking._scene.scene import Scene
from pafimocs_ros.tracking.config import Config
from pafimocs_ros.tracking.faces.toolkit import FaceToolkit
from pafimocs_ros.tracking.filtering import Filtering

_ON, _OFF = 0.3, 0.1  # overlap with the truth
# Once clutter has been learned it looks right, and would teach that looks mean nothing.
_MOST_MISLED = 8  # frames, after which a run ends


class _RecordedTrack(BeliefTrack):
    frames: list[Frame]
    truth: Array
    may_hide = False
    misled = 0

    def _update(self, search: Search) -> Posterior:
        posterior, picture = super()._update(search), search.picture
        candidates = [prospect.candidate for prospect in posterior.prospects]
        overlaps = overlap([picture.box_in_image(each.box) for each in candidates], self.truth)
        first, errors = candidates[0], {}
        if overlaps[0] > _ON and first.opinions and not self.may_hide:
            boxes = first.opinions | {"truth": picture.box_from_image(Box(*self.truth), first.box)}
            errors = {cue: np.array(BoxOffset.between(first.box, b)) for cue, b in boxes.items()}
        self.frames.append(
            Frame(
                [each.evidence for each in candidates],
                [prospect.ways for prospect in posterior.prospects],
                [each.known_odds for each in candidates],
                search.belief.staleness,
                overlaps.tolist(),
                self.may_hide,
                errors,
            )
        )
        return posterior

    def _learn(self, search: Search, posterior: Posterior, cues: list[Cue]) -> None:
        wrong = overlap(search.picture.box_in_image(posterior.leader.box), self.truth) < _OFF
        self.misled = self.misled + 1 if wrong else 0
        super()._learn(search, posterior, cues)


def record(
    clip: Clip, config: Config, networks: Networks | None, toolkit: FaceToolkit
) -> list[Frame]:
    scene, interval = Scene(toolkit), clip.stride * USUAL_INTERVAL
    scene.update(first := Picture.of(clip.images[0]), 0.0, 0.0, watching=False)
    faces = FaceCue(scene) if toolkit.finder else None
    track = _RecordedTrack(first, Box(*clip.truth[0].tolist()), Filtering(config), networks, faces)
    track.frames = []
    for index in range(1, len(clip.images)):
        picture, track.truth = Picture.of(clip.images[index]), clip.truth[index]
        track.may_hide = clip.may_hide is not None and bool(clip.may_hide[index])
        scene.update(picture, index * interval, 0.0, watching=False)
        track.follow(picture, interval)
        if track.misled > _MOST_MISLED:
            break
    return track.frames
