"""A template that follows slow changes of looks, in the light of the first frame."""

import numpy as np

from pafimocs_ros._retired.guided.profile_regression import ProfileRegression, profiles_of
from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters import Regression

_ANCHOR = 0.3  # the first template's lasting share, which bounds the drift
_OCCLUDED = 1.0  # a pixel this many of the template's deviations off is learned at half rate
_DIMMEST = 0.05  # gain; dividing by less would only amplify noise


class AdaptiveTemplate:
    """`first` is (rows, columns) float32 and `basis` comes from `make_dictionary`."""

    def __init__(self, first: Array, basis: Array) -> None:
        self._first = first
        self._recent = first.copy()
        self._tolerance = _OCCLUDED * float(first.std()) + 1
        self.pixels = first
        self.basis = basis
        self._profiles = profiles_of(basis, *first.shape)

    def regression(self, patches: Array) -> Regression:
        """What the light has to explain in each of (n, rows, columns) patches."""
        if self._profiles is not None:
            return ProfileRegression(patches, self.pixels, self._profiles)
        template = self.pixels.astype(float).reshape(-1, 1)
        return Regression(patches.reshape(len(patches), -1) - template.T, template * self.basis)

    def gain(self, coefficients: Array) -> Array:
        return np.asarray(1 + self.basis @ coefficients.astype(np.float32)).reshape(
            self.pixels.shape
        )

    def learn(self, patch: Array, coefficients: Array, rate: float) -> None:
        change = patch / np.maximum(self.gain(coefficients), _DIMMEST) - self._recent
        # Far-off pixels are likely to belong to something in front of the target.
        belief = 1 / (1 + np.square(np.square(change / self._tolerance)))
        self._recent += rate * belief * change
        self.pixels = self._recent + _ANCHOR * (self._first - self._recent)
