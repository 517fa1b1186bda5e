"""How a player turns a video's stored pixels into the picture that it shows."""

from dataclasses import dataclass

import cv2

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.limits import check_image_size


@dataclass(frozen=True)
class Display:
    """The steps, in the order in which they are taken.

    pixel_aspect: a pixel's width over its height; 0 if unknown. The width is scaled by it.
    transposed: rows become columns.
    mirrored, upended: left and right, or top and bottom, change places.
    """

    pixel_aspect: float = 1.0
    transposed: bool = False
    mirrored: bool = False
    upended: bool = False

    @classmethod
    def of_matrix(cls, a: float, b: float, c: float, d: float, pixel_aspect: float) -> "Display":
        """The nearest to the map from (x, y) to (a x + c y, b x + d y), with y pointing down."""
        if abs(b * c) > abs(a * d):
            return cls(pixel_aspect, True, c < 0, b < 0)
        return cls(pixel_aspect, False, a < 0, d < 0)

    def show(self, image: Array) -> Array:
        height, width = image.shape[:2]
        if self.pixel_aspect > 0 and (shown := round(width * self.pixel_aspect)) != width:
            check_image_size(shown, height)
            image = cv2.resize(image, (shown, height))
        if self.transposed:
            image = cv2.transpose(image)
        if self.mirrored or self.upended:
            image = cv2.flip(image, -1 if self.mirrored and self.upended else int(self.mirrored))
        return image
