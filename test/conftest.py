"""Fixtures that all tests share."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")

# Humble checks the type of every field of a message; later releases do so only if asked.
os.environ.setdefault("ROS_PYTHON_CHECK_FIELDS", "1")
# The tests fill the cores by themselves, and an idle BLAS thread spins.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

_MOST_WORKERS = 12


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """More than there are cores, since the nodes' tests mostly wait."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(2 * cores + 1, _MOST_WORKERS)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(config, items):
    for item in items:
        if "real_data" in item.fixturenames and item.path.parent.name != "networks":
            item.add_marker(pytest.mark.recordings)
    if hasattr(config, "workerinput"):
        _arrange_for_workers(items)


def _arrange_for_workers(items):
    """Start the long tests first, and make each module's fixtures only once."""
    for item in items:
        fixtures = item._fixtureinfo.name2fixturedefs.values()
        if any(definitions[-1].scope == "module" for definitions in fixtures):
            item.add_marker(pytest.mark.xdist_group(item.path.stem))
    items.sort(
        key=lambda item: (not item.get_closest_marker("slow"), "graph" not in item.fixturenames)
    )


@pytest.fixture(scope="session", autouse=True)
def _no_fetched_models(tmp_path_factory):
    """Models in the user's cache must not change what the tests see."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(tmp_path_factory.mktemp("cache")))
        yield


@pytest.fixture(scope="session", autouse=True)
def _children_get_signals():
    """Under `&` or nohup some signals are ignored. Children inherit that, but no handler."""
    ending = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGQUIT)
    for number in ending:
        if signal.getsignal(number) == signal.SIG_IGN:
            signal.signal(number, lambda *_: None)
    signal.pthread_sigmask(signal.SIG_UNBLOCK, ending)


@pytest.fixture(scope="session")
def real_data():
    """The folder of real `sequences/`, `bags/` and `models/`, which the project does not ship."""
    beside = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("PAFIMOCS_DATA", beside))
    if not (folder / "sequences").is_dir():
        pytest.skip("real test data not found: set PAFIMOCS_DATA to its folder")
    return folder
