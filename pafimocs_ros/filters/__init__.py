"""PaFiMoCS and its relatives, over an abstract model: nothing here knows of images."""

from pafimocs_ros.filters.algorithms import ALGORITHMS, Step, step
from pafimocs_ros.filters.model import Measurement, Model
from pafimocs_ros.filters.parameters import Parameters
from pafimocs_ros.filters.particles import Particles
from pafimocs_ros.filters.regression import Regression

__all__ = [
    "ALGORITHMS",
    "Measurement",
    "Model",
    "Parameters",
    "Particles",
    "Regression",
    "Step",
    "step",
]
