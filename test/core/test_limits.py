import tracemalloc

import numpy as np
import pytest

from pafimocs_ros import Config, InputError, Tracker
from pafimocs_ros.core import limits
from pafimocs_ros.core.limits import check_filter_size


def test_each_setting_may_be_at_its_maximum_but_not_all_at_once(monkeypatch):
    monkeypatch.setattr(limits, "_memory", lambda: 4e9)
    check_filter_size(10_000, 20, 32**2, False)
    check_filter_size(32, 100, 256**2, True)
    with pytest.raises(InputError, match=r"half the memory is 2\.0 GB: lower particles"):
        check_filter_size(10_000, 100, 256**2, False)


@pytest.mark.parametrize("outliers", ["none", "sparse"])
@pytest.mark.parametrize(("particles", "order", "side"), [(200, 1, 64), (2, 30, 128)])
def test_the_estimate_is_near_what_a_tracker_takes(monkeypatch, particles, order, side, outliers):
    sizes = {"particles": particles, "order": order, "template_size": side}
    image = np.random.default_rng(0).integers(0, 255, (60, 80), np.uint8)
    with Tracker(Config(preset="paper", solver="batched", outliers=outliers, **sizes)) as tracker:
        tracemalloc.start()
        tracker.start(image, (20, 20, 30, 30))
        tracker.update(image)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    monkeypatch.setattr(limits, "_memory", lambda: 10 * peak)
    check_filter_size(particles, order, side**2, outliers != "none")
    monkeypatch.setattr(limits, "_memory", lambda: peak)
    with pytest.raises(InputError):
        check_filter_size(particles, order, side**2, outliers != "none")
