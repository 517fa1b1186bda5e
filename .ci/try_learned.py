"""The preset `learned`, on the fetched models, must find a face, know it and follow it."""

from pafimocs_ros import Config, FaceTracker
from pafimocs_ros.core.boxes import overlap
from pafimocs_ros.media.portrait import PortraitVideo
from pafimocs_ros.networks.model_files import MODELS

for model in MODELS:  # the tracker would go on without some of them
    model.open("")

with FaceTracker(Config(preset="learned", solver="batched")) as tracker:
    for index, (image, truth) in enumerate(PortraitVideo(frames=40, size=(320, 240))):
        estimate = tracker.update(image, index / 30)
        fit = overlap(estimate.box, truth) if estimate.box else 0
assert fit > 0.4, estimate
print(f"learned works: overlap {fit:.2f} in the last frame")
