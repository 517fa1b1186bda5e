"""Track a closed contour that drifts, turns and deforms, from a few noisy points on it.

No image is involved. The deformation has 41 Fourier coefficients and only 24 points are seen, so
it can be recovered only because few of the coefficients are active at a time.

Run it with `python examples/contour.py`.
"""

from contextlib import closing
from dataclasses import replace

import numpy as np

from pafimocs_ros.filters import Measurement, Parameters, Particles, Regression, step
from pafimocs_ros.filters.priors import sample_support, walk
from pafimocs_ros.solvers import make_solver

RADIUS = 30.0
NOISE_VARIANCE = 0.04
MOTION_STEPS = np.array([0.2, 0.2, 0.005])  # deviations of x, y and the angle
HARMONICS = np.arange(2, 22)  # the first harmonic would only shift the contour
PARAMETERS = Parameters(
    coefficient_variance=0.1,
    add_probability=0.002,
    remove_probability=0.02,
    prior_weight=1.0,
    sparsity_weight=20.0,
)


class Contour:
    """Motion is (x, y, angle). An observation is one complex point x + iy for each bearing."""

    def __init__(self, bearings):
        phases = np.outer(bearings, HARMONICS)
        self.normals = np.exp(1j * bearings)
        self.waves = np.column_stack([np.ones_like(bearings), np.cos(phases), np.sin(phases)])

    def move(self, motion, points, rng):
        return rng.normal(motion, MOTION_STEPS)

    def measure(self, motion, points):
        x, y, angle = motion.T[..., None]
        radii = (points - (x + 1j * y)) / (np.exp(1j * angle) * self.normals)
        # The deformation explains the radial part. Across it, only the motion and noise remain.
        across = -(radii.imag**2).sum(axis=1) / (2 * NOISE_VARIANCE)
        regression = Regression(radii.real - RADIUS, self.waves)
        return Measurement(regression, NOISE_VARIANCE, log_cues=across)


def simulate(contour, frames, rng):
    """Yield the true motion, the true coefficients and the observed points."""
    motion, coefficients = np.zeros(3), np.zeros(contour.waves.shape[1])
    support = rng.permutation(len(coefficients)) < 4
    for _ in range(frames):
        x, y, angle = motion = contour.move(motion, None, rng)
        support = sample_support(support, PARAMETERS, rng)
        coefficients = support * walk(coefficients, PARAMETERS.coefficient_variance, rng)
        outline = (RADIUS + contour.waves @ coefficients) * contour.normals
        noise = walk(np.zeros((len(outline), 2)), NOISE_VARIANCE, rng) @ (1, 1j)
        yield motion, coefficients, x + 1j * y + np.exp(1j * angle) * outline + noise


def track(algorithm, frames=100, seed=0):
    """Return the RMS error of the centre, and the deformation's error relative to its size."""
    world, rng = np.random.default_rng([seed, 0]), np.random.default_rng([seed, 1])
    contour = Contour(world.uniform(0, 2 * np.pi, 24))
    parameters = replace(PARAMETERS, algorithm=algorithm)
    particles = Particles.at(np.zeros(3), contour.waves.shape[1], count=100)
    missed_centre = missed_shape = energy = 0.0
    with closing(make_solver("batched")) as solver:
        for motion, coefficients, points in simulate(contour, frames, world):
            result = step(particles, points, contour, parameters, solver, rng)
            particles = result.particles
            missed_centre += np.sum((result.weighted.mean_motion - motion)[:2] ** 2)
            missed_shape += np.sum((result.weighted.mean_coefficients - coefficients) ** 2)
            energy += np.sum(coefficients**2)
    return np.sqrt(missed_centre / frames), np.sqrt(missed_shape / energy)


if __name__ == "__main__":
    for name in ("pafimocs", "pafimocs-ssc", "pf-mt", "pf-gordon", "aux-pf"):
        centre, shape = track(name)
        print(f"{name:13} centre off by {centre:.2f}, deformation by {shape:.0%}")
