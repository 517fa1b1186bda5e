"""What every solver is given and what it returns."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pafimocs_ros.arrays import Array

# Share of the Gram matrix's mean diagonal that is added to it. A small or black template makes the
# matrix singular; this picks the shortest of the many minimisers and barely moves a unique one.
RIDGE = 1e-9


@dataclass(frozen=True)
class Problem:
    """For each particle, minimise  x'(gram + diag(stiffness))x / 2 - linear'x + sparsity'|x|."""

    gram: Array  # (n, n) for all particles, or (particles, n, n); positive definite
    linear: Array  # (particles, n)
    stiffness: Array  # (particles, n), not negative
    sparsity: Array  # (particles, n), not negative

    def __len__(self) -> int:
        return len(self.linear)

    def __getitem__(self, chosen: slice | Array) -> "Problem":
        """The problem of some of the particles."""
        gram = self.gram if self.shares_gram else self.gram[chosen]
        return Problem(gram, self.linear[chosen], self.stiffness[chosen], self.sparsity[chosen])

    @property
    def shares_gram(self) -> bool:
        return self.gram.ndim == 2

    def hessians(self) -> Array:
        """(particles, n, n)"""
        count, size = self.linear.shape
        hessians = np.empty((count, size, size))
        hessians[:] = self.gram
        diagonals(hessians)[:] += self.stiffness
        return hessians

    def gradient(self, coefficients: Array) -> Array:
        """(particles, n): the slope of the cost without its last term."""
        slope: Array = times(self.gram, coefficients) + self.stiffness * coefficients - self.linear
        return slope

    def cost(self, coefficients: Array) -> Array:
        """(particles,)"""
        smooth = (self.gradient(coefficients) - self.linear) * coefficients / 2
        return np.asarray((smooth + self.sparsity * np.abs(coefficients)).sum(axis=1))


class Solution(NamedTuple):
    """Always finite, for a finite problem: a particle that failed holds the solver's best guess."""

    coefficients: Array  # (particles, n)
    failures: int = 0


class Solver(Protocol):
    def solve(self, problem: Problem) -> Solution: ...

    def close(self) -> None:
        """End the solver's threads, if it has any."""


def definite(gram: Array, ridge: float = RIDGE) -> Array:
    """Return (..., n, n) Gram matrices, made safe to invert."""
    result = np.array(gram, float, order="C")
    diagonal = diagonals(result)
    diagonal += ridge * (diagonal.mean(axis=-1, keepdims=True) + ridge)
    return result


def diagonals(matrices: Array) -> Array:
    """A writable (..., n) view of the diagonals of (..., n, n) matrices."""
    return np.asarray(np.einsum("...ii->...i", matrices))


def times(matrices: Array, vectors: Array) -> Array:
    """Multiply (particles, n) vectors by one symmetric matrix, or each by its own."""
    return vectors @ matrices if matrices.ndim == 2 else (matrices @ vectors[..., None])[..., 0]
