"""The example that uses the filters with no image."""

import runpy
from pathlib import Path

EXAMPLE = Path(__file__).parents[2] / "examples" / "contour.py"


def test_sparsity_recovers_a_deformation_that_the_points_underdetermine():
    track = runpy.run_path(str(EXAMPLE))["track"]
    centre_error, sparse_error = track("pafimocs", frames=40)
    _, dense_error = track("pf-mt", frames=40)
    assert centre_error < 0.3
    assert sparse_error < 0.2 < dense_error
