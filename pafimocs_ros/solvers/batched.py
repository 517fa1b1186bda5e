"""All particles at once in NumPy."""

import numpy as np

from pafimocs_ros.solvers.problem import Problem, Solution, diagonals, times


class BatchedSolver:
    def solve(self, problem: Problem) -> Solution:
        penalty = 0.2 * diagonals(problem.gram)
        shifted = problem.gram.copy()
        diagonals(shifted)[:] += penalty
        inverse = np.linalg.inv(shifted)
        shrink = 1 / (penalty + problem.stiffness)
        state = np.zeros_like(problem.linear)
        coefficients = state
        for _ in range(60):
            coefficients = (state - np.clip(state, -problem.sparsity, problem.sparsity)) * shrink
            held = penalty * coefficients
            state = state + 1.6 * (
                penalty * times(inverse, problem.linear + 2 * held - state) - held
            )
        return Solution(coefficients)

    def close(self) -> None:
        """There are no threads to end."""
