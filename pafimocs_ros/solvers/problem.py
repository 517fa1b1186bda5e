"""What every solver is given and what it returns."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pafimocs_ros.core.arrays import Array

# Share of the Gram matrix's mean diagonal that is added to it. A small or black template makes the
# matrix singular; this picks the shortest of the many minimisers and barely moves a unique one.
RIDGE = 1e-9

# How far a solver may leave a cost above its minimum. Costs are negative log-probabilities.
TOLERANCE = 0.01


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
        shape = (len(self), *self.gram.shape[-2:])
        return plus_diagonal(np.broadcast_to(self.gram, shape), self.stiffness)

    def gradient(self, coefficients: Array) -> Array:
        """(particles, n): the slope of the cost without its last term."""
        slope: Array = times(self.gram, coefficients) + self.stiffness * coefficients - self.linear
        return slope

    def least_subgradient(self, coefficients: Array) -> Array:
        """(particles, n): the whole cost's slope, which is zero only at the minimum."""
        slope = self.gradient(coefficients) + self.sparsity * np.sign(coefficients)
        slack = self.sparsity * (coefficients == 0)
        return np.asarray(slope - np.minimum(np.maximum(slope, -slack), slack))

    def cost(self, coefficients: Array) -> Array:
        """(particles,)"""
        smooth = (self.gradient(coefficients) - self.linear) * coefficients / 2
        return np.asarray((smooth + self.sparsity * np.abs(coefficients)).sum(axis=1))


class Solution(NamedTuple):
    """Always finite, for a finite problem: a particle that failed holds a fallback."""

    coefficients: Array  # (particles, n)
    failures: int = 0

    @classmethod
    def joined(cls, parts: Sequence["Solution"]) -> "Solution":
        if len(parts) == 1:
            return parts[0]
        coefficients = np.vstack([part.coefficients for part in parts])
        return cls(coefficients, sum(part.failures for part in parts))


class Solver(Protocol):
    def solve(self, problem: Problem) -> Solution: ...

    def close(self) -> None:
        """End the solver's threads, if it has any."""


def definite(gram: Array, ridge: float = RIDGE) -> Array:
    """Return (..., n, n) Gram matrices, made safe to invert."""
    mean = diagonals(gram).sum(axis=-1, keepdims=True) / gram.shape[-1]
    return plus_diagonal(gram, ridge * (mean + ridge))


def diagonals(matrices: Array) -> Array:
    return matrices.diagonal(axis1=-2, axis2=-1)


def plus_diagonal(matrices: Array, diagonal: Array) -> Array:
    """Return a copy of (..., n, n) matrices with (..., n) added along their diagonals."""
    result = np.array(matrices, float, order="C")
    result.reshape(*result.shape[:-2], -1)[..., :: result.shape[-1] + 1] += diagonal
    return result


def times(matrices: Array, vectors: Array) -> Array:
    """Multiply (particles, n) vectors by one matrix, or each by its own."""
    return vectors @ matrices.T if matrices.ndim == 2 else (matrices @ vectors[..., None])[..., 0]
