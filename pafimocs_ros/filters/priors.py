"""How the support and the coefficients change from one step to the next."""

import math

import numpy as np

from pafimocs_ros.core.arrays import Array
from pafimocs_ros.filters.parameters import Parameters

_LEAST_PROBABILITY = 1e-300  # an impossible change ranks last, but still ranks


def sample_support(support: Array, parameters: Parameters, rng: np.random.Generator) -> Array:
    return np.asarray(support ^ (rng.random(support.shape) < _flip_chances(support, parameters)))


def log_support_prior(support: Array, previous: Array, parameters: Parameters) -> Array:
    """(particles,): the log-probability that `sample_support` turns `previous` into `support`."""
    flip = _flip_chances(previous, parameters)
    chances = np.where(support == previous, 1 - flip, flip)
    return np.asarray(np.log(np.maximum(chances, _LEAST_PROBABILITY)).sum(axis=-1))


def walk(previous: Array, variance: float, rng: np.random.Generator) -> Array:
    return np.asarray(rng.normal(previous, math.sqrt(variance)))


def log_coefficient_prior(change: Array, support: Array, variance: float) -> Array:
    """(particles,): the log-density of a step of `walk`, on the support alone.

    Its dimension differs between particles, so the normalising constant does not cancel.
    """
    return np.asarray((log_gaussian(change**2, variance) * support).sum(axis=-1))


def log_gaussian(squares: Array | float, variance: float, dimension: int = 1) -> Array:
    """The log-density of white Gaussian noise whose sum of squares is `squares`."""
    return np.asarray(squares / (-2 * variance) - dimension / 2 * math.log(2 * math.pi * variance))


def energy_support(coefficients: Array, share: float) -> Array:
    """The largest coefficients of each row that together hold `share` of its energy.

    Equal coefficients are kept or dropped together, and a row of zeros has an empty support.
    """
    energies = coefficients**2
    rising = np.sort(energies, axis=-1)
    total = rising.cumsum(axis=-1)
    needed = total > (1 - share) * total[..., -1:]
    return np.asarray(energies >= np.where(needed, rising, np.inf).min(axis=-1, keepdims=True))


def _flip_chances(support: Array, parameters: Parameters) -> Array:
    return np.where(support, parameters.remove_probability, parameters.add_probability)
