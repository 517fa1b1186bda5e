"""The matrix DFTs against numpy's FFT."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from pafimocs_ros.imaging import fourier


@pytest.fixture(params=[9, 12])
def stack(request):
    return np.random.default_rng(0).normal(size=(request.param, 3, request.param)).astype("f")


def test_it_is_the_real_fft(stack):
    assert_allclose(fourier.transform(stack), np.fft.rfft2(stack, axes=(0, 2)), atol=1e-4)


def test_a_finer_grid_passes_through_the_samples(stack):
    assert_allclose(fourier.restore(fourier.transform(stack), 2)[::2, :, ::2], stack, atol=1e-5)


def test_a_part_stands_for_a_stack_that_is_else_zero(stack):
    rows, columns = slice(2, 5), slice(1, 7)
    part = fourier.restore(fourier.transform(stack), 1, rows, columns)
    padded = np.zeros_like(stack)
    padded[rows, :, columns] = stack[rows, :, columns]
    spectrum = fourier.transform(part, len(stack), rows, columns)
    assert_allclose(spectrum, fourier.transform(padded), atol=1e-4)


def test_a_whole_shift_is_a_roll(stack):
    moved = fourier.restore(fourier.shifted(fourier.transform(stack), 2, -1))
    assert_allclose(moved, np.roll(stack, (2, -1), axis=(2, 0)), atol=1e-5)
