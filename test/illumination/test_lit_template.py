"""The lit template must tell a change of light from a box that lies off the target."""

import numpy as np
import pytest

from pafimocs_ros import Box
from pafimocs_ros.illumination._lit_template import LitTemplate
from pafimocs_ros.illumination.dictionaries import make_dictionary
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.imaging.target_crop import TargetCrop
from pafimocs_ros.media.portrait import PortraitVideo

VIDEO = PortraitVideo(1, light=0)
BOX = VIDEO.box(0)
ZOOMS = [0.92, 0.96, 1.0, 1.04, 1.08]


@pytest.mark.parametrize(("left", "right"), [(0.4, 0.4), (1.0, 0.3), (0.5, 1.1)])
def test_the_true_size_fits_best_under_any_light(left, right):
    boxes = np.array([Box.around(BOX.centre, (BOX.w * zoom, BOX.h * zoom)) for zoom in ZOOMS])
    image = VIDEO.image(0)
    first = TargetCrop(Picture(image), BOX, 32).patches(np.array([BOX]), 32, 32)[0]
    template = LitTemplate(first, make_dictionary("legendre", 3, 32, 32))
    gain = np.interp(np.arange(image.shape[1]), [BOX.x, BOX.x + BOX.w], [left, right])
    lit = Picture((image * gain[:, None]).clip(0, 255).astype(np.uint8))

    patches = TargetCrop(lit, BOX, 32).patches(boxes, 32, 32)
    residuals = template.regression(patches).least_residuals
    assert ZOOMS[residuals.argmin()] == 1
    assert residuals.min() < 0.01 * np.sum((patches[2] - first) ** 2)
