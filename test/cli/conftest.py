"""Fixtures for running the `pafimocs` command."""

from types import SimpleNamespace

import pytest
from recordings import write_sequence

from pafimocs_ros.cli.main import main


@pytest.fixture
def pafimocs(capsys):
    """Run the command in this process, and assert its exit status."""

    def run(*words, status=0):
        returned = main([str(word) for word in words])
        out, err = capsys.readouterr()
        assert returned == status, out + err
        if status == 2:
            assert len(err.splitlines()) == 1
        return SimpleNamespace(out=out, err=err)

    return run


@pytest.fixture(scope="session")
def sequence(tmp_path_factory):
    """A short generated sequence with ground truth. Tests must not change it."""
    return write_sequence(tmp_path_factory.mktemp("data") / "portrait")
