"""The images that the tracker node makes of a frame, each only while somebody subscribes."""

from typing import Any

import numpy as np
from sensor_msgs.msg import Image
from std_msgs.msg import Header

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.boxes import Box
from pafimocs_ros.illumination.lighting_faults import LightingFault, lighting_faults
from pafimocs_ros.illumination.relighting import face_crop, relit
from pafimocs_ros.imaging.picture import Picture
from pafimocs_ros.media.drawing import annotate
from pafimocs_ros.results.message_fields import tracked_box
from pafimocs_ros.ros.common.images import image_message
from pafimocs_ros.ros.tracker._demand import Advertise
from pafimocs_ros.tracking.estimate import Estimate


class ImageOutputs:
    """`advertise` makes a publisher from a type, a topic and a queue's length."""

    def __init__(self, advertise: Advertise, queue: int) -> None:
        self._face = advertise(Image, "~/face", queue)
        self._relit = advertise(Image, "~/face/relit", queue)
        self._gain = advertise(Image, "~/illumination/image", queue)
        self._coefficients = advertise(Image, "~/illumination/coefficients", queue)
        self._debug = advertise(Image, "~/debug_image", 2)
        self._scales: dict[np.dtype[Any], float] = {}
        self._last_face: tuple[Array, Box, float, int] | None = None

    @property
    def draws(self) -> bool:
        return bool(self._debug.get_subscription_count())

    def publish(
        self,
        estimate: Estimate,
        image: Array,
        header: Header,
        camera_roll: int,
        relit_level: int = 0,
    ) -> None:
        box = tracked_box(estimate) and (estimate.outline or estimate.box)
        self._last_face = (image, box, estimate.angle, camera_roll) if box else None
        if box:
            self._publish_face(estimate, image, box, header, relit_level)
        if estimate.illumination is not None and self._gain.get_subscription_count():
            self._gain.publish(image_message(estimate.illumination, header))
        if estimate.coefficients is not None and self._coefficients.get_subscription_count():
            self._coefficients.publish(image_message(estimate.coefficients[None], header))
        if self.draws:
            self._debug.publish(image_message(annotate(image, estimate, camera_roll), header))

    def judge_light(self) -> list[LightingFault]:
        """Judge the last frame's face. It is called for each report, off the tracking thread."""
        if face := self._last_face:
            image, box, angle, camera_roll = face
            return lighting_faults(self.picture_of(image), box, angle, camera_roll)
        return []

    def forget_face(self) -> None:
        self._last_face = None

    def _publish_face(
        self, estimate: Estimate, image: Array, box: Box, header: Header, level: int
    ) -> None:
        gain = estimate.illumination if self._relit.get_subscription_count() else None
        plain = self._face.get_subscription_count()
        if plain or gain is not None:
            crop = face_crop(self.picture_of(image), box, estimate.angle)
            if plain:
                self._face.publish(image_message(crop, header))
            if gain is not None:
                self._relit.publish(image_message(relit(crop, gain, level), header))

    def picture_of(self, image: Array) -> Picture:
        """Scale by the widest range seen so far: stretching each frame would hide the dark."""
        scale = 1.0 if image.dtype == np.uint8 else Picture.of(image[::4, ::4]).scale
        scale = self._scales[image.dtype] = min(scale, self._scales.get(image.dtype, scale))
        return Picture.of(image, scale)
