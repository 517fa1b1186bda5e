"""The install command fits the Python that runs."""

import importlib.util
import shutil
import site
import sys
import sysconfig

import numpy as np
import pytest

from pafimocs_ros import InputError
from pafimocs_ros.core.extras import ONNXRUNTIME, ROSBAGS, install_command, needing

INSTALL = f'pip install "{ROSBAGS}" numpy=={np.__version__}'


@pytest.fixture
def machine(monkeypatch, tmp_path):
    def pose_as(kind, managed=False, pip=True, tools=(), executable="python3"):
        prefix = "/usr" if kind == "system" else str(tmp_path)
        if kind == "conda":
            (tmp_path / "conda-meta").mkdir()
        if managed:
            (tmp_path / "EXTERNALLY-MANAGED").touch()
        monkeypatch.setattr(sys, "executable", executable)
        monkeypatch.setattr(sys, "prefix", prefix)
        monkeypatch.setattr(sys, "base_prefix", "/usr" if kind == "venv" else prefix)
        monkeypatch.setattr(site, "ENABLE_USER_SITE", True)
        monkeypatch.setattr(sysconfig, "get_path", lambda _: str(tmp_path))
        monkeypatch.setattr(importlib.util, "find_spec", lambda _: pip)
        monkeypatch.setattr(shutil, "which", lambda name: name in tools)

    return pose_as


@pytest.mark.parametrize(
    ("kind", "facts", "expected"),
    [
        ("venv", {"managed": True}, f"python3 -m {INSTALL}"),
        ("venv", {"executable": "/my env/python"}, f"'/my env/python' -m {INSTALL}"),
        ("venv", {"pip": False, "tools": ["uv"]}, f"uv {INSTALL} --python python3"),
        ("venv", {"pip": False}, f"python3 -m ensurepip && python3 -m {INSTALL}"),
        ("conda", {}, f"python3 -m {INSTALL}"),
        ("system", {}, f"python3 -m {INSTALL} --user"),
        ("system", {"managed": True}, f"python3 -m {INSTALL} --user --break-system-packages"),
        (
            "system",
            {"pip": False, "tools": ["apt", "uv"]},
            f"sudo apt install python3-pip && python3 -m {INSTALL} --user",
        ),
    ],
)
def test_the_command_fits_the_machine(machine, kind, facts, expected):
    machine(kind, **facts)
    assert install_command(ROSBAGS) == expected


def test_onnxruntime_cannot_replace_humbles_numpy():
    assert "--no-deps" in install_command(ONNXRUNTIME)


def test_a_failed_import_becomes_the_command():
    with pytest.raises(InputError) as raised, needing(ROSBAGS, "reading"):
        raise ImportError("no lz4")
    assert str(raised.value) == f"reading needs `{install_command(ROSBAGS)}` (no lz4)"
