"""`try_learned.py [FRAMES]`: on the fetched models, `learned` must find a face and follow it."""

import sys
from itertools import islice

from pafimocs_ros import Config, FaceTracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.model_files import MODELS

for model in MODELS:  # the tracker would go on without some of them
    if model.can_run() or not model.optional:
        model.open("")

frames = int(sys.argv[1]) if sys.argv[1:] else None
video = islice(PortraitVideo(frames=40, size=(320, 240)), frames)
with FaceTracker(Config(preset="learned", solver="batched")) as tracker:
    for index, (image, truth) in enumerate(video):
        estimate = tracker.update(image, index / 30)
        fit = overlap(estimate.box, truth) if estimate.box else 0
assert fit > 0.4, estimate
print(f"learned works: overlap {fit:.2f} in the last frame")
