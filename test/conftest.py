"""Fixtures that all tests share."""

import os
import signal
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("quick")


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
