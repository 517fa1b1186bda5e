"""Every solver, against closed forms, the optimality conditions and one another."""

import threading
from contextlib import closing

import cvxopt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.illumination.dictionaries import DICTIONARIES, make_dictionary
from pafimocs_ros.solvers import Problem, batched, make_solver, open_signs, pool
from pafimocs_ros.solvers.active_set import solve_exactly
from pafimocs_ros.solvers.cholesky import divided, inverse_of
from pafimocs_ros.solvers.plain import PlainSolver
from pafimocs_ros.solvers.problem import TOLERANCE, definite

TEMPLATES = {
    "textured": lambda rng, size: rng.uniform(0, 255, size),
    "saturated": lambda rng, size: np.full(size, 255.0),
    "half black": lambda rng, size: rng.uniform(0, 255, size) * (np.arange(size) < size // 2),
    "black": lambda rng, size: np.zeros(size),
}


def face_problem(
    seed=0,
    count=6,
    template="textured",
    side=32,
    dictionary="legendre",
    noise=300.0,
    stiffness=300.0,
    sparsity=10.0,
    active=0.5,
    own_grams=False,
):
    """A problem as the filter poses it. A side under 21 makes the Gram matrix singular."""
    rng = np.random.default_rng(seed)
    atoms = make_dictionary(dictionary, 20, side, side) * TEMPLATES[template](rng, side**2)[:, None]
    support = rng.random((count, atoms.shape[1])) < active
    previous = support * rng.normal(0, 0.2, support.shape)
    signals = rng.normal(rng.normal(previous, 0.03) @ atoms.T, 10)
    weights = (rng.random(signals.shape) if own_grams else np.ones(side**2)) / noise
    gram = (atoms.T * weights[..., None, :]) @ atoms
    linear = (weights * signals) @ atoms + stiffness * previous
    return Problem(definite(gram), linear, support * stiffness, ~support * sparsity)


def solve(name, problem, threads=2):
    solver = PlainSolver(1e-9) if name == "plain" else make_solver(name, threads)
    with closing(solver):
        return solver.solve(problem)


def minimum(problem):
    """The exact minimiser, checked here against the optimality conditions."""
    best, failures = solve_exactly(problem, np.zeros_like(problem.linear))
    slope = np.einsum("pij,pj->pi", problem.hessians(), best) - problem.linear
    slack = 1e-8 * (1 + np.abs(problem.linear).max())
    assert not failures
    assert (np.abs(slope) <= problem.sparsity + slack).all()
    assert_allclose(slope[best != 0], -(problem.sparsity * np.sign(best))[best != 0], atol=slack)
    return best


def powers_of_ten(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


face_problems = st.builds(
    face_problem,
    seed=st.integers(0, 2**16),
    count=st.integers(1, 5),
    template=st.sampled_from(sorted(TEMPLATES)),
    side=st.sampled_from([6, 18, 22, 32]),
    dictionary=st.sampled_from(DICTIONARIES),
    noise=powers_of_ten(0, 3),
    stiffness=st.just(0.0) | powers_of_ten(-3, 4),
    sparsity=st.just(0.0) | powers_of_ten(-2, 3),
    active=st.floats(0, 1),
    own_grams=st.booleans(),
)
every_solver = pytest.mark.parametrize("name", ["cvxopt", "batched", "plain"])
both_solvers = pytest.mark.parametrize("name", ["cvxopt", "batched"])


@every_solver
def test_an_orthogonal_dictionary_gives_soft_thresholding(name):
    problem = Problem(
        gram=1e4 * np.diag([1.0, 2.0, 4.0, 1.0]),
        linear=1e4 * np.array([[3.0, -5.0, 0.5, 6.0]]),
        stiffness=1e4 * np.array([[0.0, 0.0, 0.0, 2.0]]),
        sparsity=1e4 * np.array([[1.0, 1.0, 1.0, 0.0]]),
    )
    assert_allclose(solve(name, problem).coefficients, [[2, -2, 0, 2]], atol=1e-3)


@every_solver
def test_a_full_support_gives_ridge_regression(name):
    problem = face_problem(active=1.0)
    expected = np.linalg.solve(problem.gram + 300 * np.eye(41), problem.linear.T).T
    assert_allclose(solve(name, problem).coefficients, expected, atol=1e-6)


@every_solver
def test_a_large_sparsity_weight_gives_zero(name):
    assert_allclose(solve(name, face_problem(active=0, sparsity=1e5)).coefficients, 0, atol=1e-6)


@both_solvers
@given(face_problems)
def test_every_cost_is_brought_to_its_minimum(name, problem):
    coefficients = solve(name, problem).coefficients
    assert (problem.cost(coefficients) <= problem.cost(minimum(problem)) + TOLERANCE).all()


@both_solvers
@pytest.mark.parametrize("sparsity", [0.7, 10.0, 100.0])
def test_the_coefficients_are_those_of_plain_cvxopt(name, sparsity):
    problem = face_problem(sparsity=sparsity)
    expected = solve("plain", problem).coefficients
    assert_allclose(solve(name, problem).coefficients, expected, atol=5e-3)


@both_solvers
@pytest.mark.parametrize("template", TEMPLATES)
@pytest.mark.parametrize("side", [18, 32])
def test_flat_and_small_templates_need_no_fallback(name, template, side):
    assert solve(name, face_problem(template=template, side=side)).failures == 0


@pytest.mark.parametrize(("count", "own_grams"), [(1, False), (300, False), (7, True), (70, True)])
def test_the_number_of_threads_changes_no_digit(count, own_grams):
    problem = face_problem(count=count, own_grams=own_grams)
    alone = solve("cvxopt", problem, threads=1).coefficients
    assert (problem.cost(alone) <= problem.cost(minimum(problem)) + TOLERANCE).all()
    for threads in (2, 3, 16):
        assert_array_equal(solve("cvxopt", problem, threads).coefficients, alone)


def test_the_pool_is_kept_between_solves_and_ends_on_close():
    before = set(threading.enumerate())
    solver = make_solver("cvxopt", 2)
    solver.solve(face_problem())
    workers = set(threading.enumerate()) - before
    solver.solve(face_problem())
    assert workers
    assert all(worker.is_alive() for worker in workers)
    solver.close()
    assert not any(worker.is_alive() for worker in workers)


@pytest.mark.parametrize(
    "error", [ValueError("Rank(A) < p or Rank([P; A; G]) < n"), ValueError("domain error")]
)
def test_a_particle_that_defeats_cvxopt_falls_back_and_is_counted(monkeypatch, error):
    linear = np.array([[0.99, 3.0], [0.97, 3.0], [-0.99, 3.0]])
    problem = Problem(1e4 * np.eye(2), 1e4 * linear, np.zeros((3, 2)), np.full((3, 2), 1e4))
    coneqp = cvxopt.solvers.coneqp

    def choking_on_the_second(quadratic, offset, *others, **named):
        if np.isclose(np.asarray(offset), -0.97e4).any():
            raise error
        return coneqp(quadratic, offset, *others, **named)

    monkeypatch.setattr(cvxopt.solvers, "coneqp", choking_on_the_second)
    coefficients, failures = solve("cvxopt", problem)
    assert failures == 1
    assert_allclose(coefficients, [[0, 2]] * 3, atol=1e-3)


@pytest.mark.parametrize("name", ["cvxopt", "plain"])
def test_the_global_options_of_cvxopt_are_neither_read_nor_written(name, monkeypatch, capsys):
    foreign = {"show_progress": True, "maxiters": 1}
    for option, value in foreign.items():
        monkeypatch.setitem(cvxopt.solvers.options, option, value)
    assert solve(name, face_problem(count=40, sparsity=100.0)).failures == 0
    assert cvxopt.solvers.options == foreign
    assert capsys.readouterr().out == ""


@pytest.fixture
def sizes(monkeypatch):
    """The number of variables in each call of cvxopt."""
    seen, coneqp = [], cvxopt.solvers.coneqp

    def counting(quadratic, offset, *others, **named):
        seen.append(len(offset))
        return coneqp(quadratic, offset, *others, **named)

    monkeypatch.setattr(cvxopt.solvers, "coneqp", counting)
    return seen


@pytest.mark.parametrize("sparsity", [15.0, 150.0, 1500.0])
def test_cvxopt_is_given_only_the_signs_that_are_open(monkeypatch, sizes, sparsity):
    monkeypatch.delattr(pool, "Dual")
    problem = face_problem(count=32, stiffness=100.0, sparsity=sparsity)
    coefficients = solve("cvxopt", problem).coefficients
    assert (problem.cost(coefficients) <= problem.cost(minimum(problem)) + TOLERANCE).all()
    assert 0 < sizes[0] < np.count_nonzero(problem.sparsity) / 5


@pytest.mark.parametrize("rounds", [1, 3])
def test_a_wrong_guess_at_the_signs_costs_only_time(monkeypatch, sizes, rounds):
    monkeypatch.setattr(open_signs, "_WARM_START_STEPS", 0)
    monkeypatch.setattr(open_signs, "_MOST_ROUNDS", rounds)
    problem = face_problem(count=10, sparsity=100.0)
    coefficients, failures = solve("cvxopt", problem)
    assert (problem.cost(coefficients) <= problem.cost(minimum(problem)) + TOLERANCE).all()
    assert (len(sizes) > 1, failures) == (True, 0)


def test_duplicates_are_solved_once(sizes):
    problem, copies = face_problem(count=8, sparsity=100.0), np.arange(200) % 8
    problem.linear[1] = problem.linear[0]  # no duplicate, since its support differs
    best = problem.cost(minimum(problem))[copies]
    coefficients = solve("cvxopt", problem[copies]).coefficients
    assert (problem[copies].cost(coefficients) <= best + TOLERANCE).all()
    assert 0 < sum(sizes) < np.count_nonzero(problem.sparsity)


def test_a_sparse_problem_is_solved_exactly_without_admm(monkeypatch):
    monkeypatch.delattr(batched, "Admm")
    problem = face_problem(1, count=12, active=0.1, sparsity=1000.0, noise=1000.0)
    best = minimum(problem)
    assert (best * problem.sparsity).any()
    assert_allclose(solve("batched", problem).coefficients, best, atol=1e-9)


def test_an_unknown_solver_is_refused():
    with pytest.raises(InputError, match="cvxopt or batched"):
        make_solver("cvx")


@pytest.mark.parametrize("corner", [3.0, -3.0])  # Cholesky refuses the second
def test_a_small_system_is_solved_even_if_it_is_not_definite(corner):
    matrix, vectors = np.array([[2.0, 1.0], [1.0, corner]]), np.arange(6.0).reshape(3, 2)
    assert_allclose(inverse_of(matrix) @ matrix, np.eye(2), atol=1e-12)
    assert_allclose(divided(vectors, matrix) @ matrix, vectors, atol=1e-12)


@pytest.mark.parametrize("sparsity", [0.7, 30.0, 300.0])
def test_admm_proves_an_ordinary_problem_without_the_exact_method(monkeypatch, sparsity):
    monkeypatch.delattr(batched, "solve_exactly")
    problem = face_problem(count=40, stiffness=100.0, sparsity=sparsity)
    coefficients = solve("batched", problem).coefficients
    assert (problem.cost(coefficients) <= problem.cost(minimum(problem)) + TOLERANCE).all()
