"""The dictionaries, and the template that they light."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros._retired.guided.adaptive_template import AdaptiveTemplate
from pafimocs_ros.filters import Regression
from pafimocs_ros.illumination.dictionaries import DICTIONARIES, make_dictionary

FIRST = np.random.default_rng(0).uniform(60, 180, (12, 18)).astype(np.float32)


def template(name="legendre"):
    return AdaptiveTemplate(FIRST, make_dictionary(name, 3, *FIRST.shape))


def test_legendre_columns_follow_x_and_y_in_turn():
    constant, x, y, x2, y2 = make_dictionary("legendre", 2, 3, 3).T.reshape(5, 3, 3)
    assert_allclose(constant, 1)
    assert_allclose(x, [[-1, 0, 1]] * 3)
    assert_allclose(x2, [[1, -0.5, 1]] * 3)
    assert_allclose([y, y2], [x.T, x2.T])


def test_fourier_columns_make_one_turn():
    columns = make_dictionary("fourier", 2, 1, 4).T
    assert_allclose(columns[[1, 3]], [[0, 1, 0, -1], [1, 0, -1, 0]], atol=1e-6)


@pytest.mark.parametrize("name", DICTIONARIES)
def test_only_products_draw_a_blotch(name):
    down, across = np.mgrid[-1:1:16j, -1:1:16j]
    blotch = ((1 - down**2) * (1 - across**2)).ravel()
    basis = make_dictionary(name, 7, 16, 16)
    error = np.abs(basis @ np.linalg.lstsq(basis, blotch, rcond=None)[0] - blotch).max()
    assert (error < 1e-4) == (name == "legendre-product")


@pytest.mark.parametrize("name", DICTIONARIES)
def test_the_regression_is_the_plain_one(name):
    model = template(name)
    patches = np.random.default_rng(1).uniform(0, 255, (5, *FIRST.shape)).astype(np.float32)
    pixels = FIRST.astype(float).reshape(-1, 1)
    plain = Regression(patches.reshape(5, -1) - pixels.T, pixels * model.basis)
    for product in ("signals", "dictionary", "gram", "correlations"):
        found = getattr(model.regression(patches), product)
        assert_allclose(found, getattr(plain, product), rtol=1e-9, atol=1e-6)


def test_light_is_not_learned_as_looks():
    model, coefficients = template(), np.array([-0.5, 0.2, 0, 0, 0.1, 0, 0])
    model.learn(FIRST * model.gain(coefficients), coefficients, rate=1.0)
    assert_allclose(model.pixels, FIRST, atol=1e-3)


def test_new_looks_are_learned_but_never_wholly():
    model = template()
    for _ in range(100):
        model.learn(FIRST + 10, np.zeros(7), rate=0.2)
    assert_allclose(model.pixels, FIRST + 7, atol=0.01)


def test_an_occluder_is_hardly_learned():
    model, covered = template(), FIRST.copy()
    covered[:4] += 150
    for _ in range(30):
        model.learn(covered, np.zeros(7), rate=0.05)
    assert np.abs(model.pixels - FIRST).max() < 1
