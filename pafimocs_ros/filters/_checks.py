"""What a step requires of its particles and of the model's answers."""

from dataclasses import replace

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.core.errors import InputError
from pafimocs_ros.filters._numbers import check_finite, check_number, is_finite, real_array
from pafimocs_ros.filters.model import Measurement
from pafimocs_ros.filters.particles import Particles
from pafimocs_ros.filters.regression import Regression

_ARRAYS = ("motion", "coefficients", "support", "log_weights")


def checked_particles(particles: Particles) -> Particles:
    count, shape = len(particles), particles.coefficients.shape
    matching = len(shape) == 2 and particles.support.shape == shape and count > 0
    if not (matching and count == shape[0] == len(particles.motion)):
        shapes = ", ".join(f"{name} {np.shape(getattr(particles, name))}" for name in _ARRAYS)
        raise InputError(f"each particle needs one row of each array, but they are {shapes}")
    check_finite("coefficients", particles.coefficients)
    if particles.support.dtype != bool:  # `~` would turn an integer 1 into -2
        return replace(particles, support=particles.support != 0)
    return particles


def check_motion(motion: Array, count: int) -> None:
    shape = getattr(motion, "shape", None)
    if not shape or shape[0] != count:
        found = f"the shape {shape}" if shape is not None else f"a {type(motion).__name__}"
        raise InputError(f"move must return an array with {count} rows of motion, not {found}")
    check_finite("the motion that move returns", motion)


def checked_measurement(measurement: Measurement, count: int, size: int) -> Measurement:
    """Return it with a signal for each of `count` particles, of `size` coefficients each."""
    if not isinstance(measurement, Measurement):
        raise InputError(f"measure must return a Measurement, not a {type(measurement).__name__}")
    check_number("noise_variance", measurement.noise_variance, positive=True)
    check_number("trust", measurement.trust)
    regression = measurement.regression
    _check_products(regression)
    rows, gram = len(regression.signals), regression.gram
    if gram.shape[-1] != size:
        raise InputError(
            f"the dictionary has {gram.shape[-1]} columns, but the particles have "
            f"{size} coefficients"
        )
    if gram.ndim == 3 and len(gram) != count:
        raise InputError(f"there are {len(gram)} dictionaries for {count} particles")
    if rows == count:
        return measurement
    if rows != 1:
        raise InputError(f"there are {rows} signals for {count} particles")
    signals = regression.signals.repeat(count, axis=0)
    return replace(measurement, regression=Regression(signals, regression.dictionary, gram))


def checked_cues(log_cues: Array | float, count: int) -> Array:
    cues = real_array("log_cues", log_cues)
    if cues.shape not in ((count,), (), (1,)):
        raise InputError(
            f"log_cues must be a number or have the shape ({count},), not {cues.shape}"
        )
    if not is_finite(cues) and not cues.max() < np.inf:
        raise InputError(
            f"log_cues must be finite, or -inf to rule a particle out, not {cues.max()}"
        )
    return cues


def _check_products(regression: Regression) -> None:
    """The products are small, the step needs them anyway, and any bad entry shows in them."""
    with np.errstate(all="ignore"):
        products = regression.energies, regression.gram, regression.correlations
    if not all(map(is_finite, products)):
        check_finite("the observation's signals", regression.signals)
        check_finite("the dictionary", regression.dictionary)
        check_finite("gram", regression.gram)
        raise InputError("the observation's signals are too large; scale them down")
