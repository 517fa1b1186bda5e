"""The example in docs/method.md runs, and finds what its comments say."""

import re
from pathlib import Path

from numpy.testing import assert_allclose

PAGE = Path(__file__).resolve().parents[2] / "docs" / "method.md"


def test_the_example_finds_the_tone():
    (code,) = re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL)
    names = {}
    exec(code, names)
    estimate = names["result"].weighted
    assert_allclose(estimate.mean_motion, [2.3], atol=0.02)
    assert_allclose(estimate.mean_coefficients, [1, 0, 0.5, 0, 0, 0, 0, 0], atol=0.05)
