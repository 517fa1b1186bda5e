"""Optional packages: their absence is a message, with a command that works on this machine."""

import importlib.util
import shlex
import shutil
import site
import sys
import sysconfig
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from pafimocs_ros.core.errors import InputError

ROSBAGS = "rosbags>=0.11.9"
DASK = "dask[distributed]"
ONNXRUNTIME = "onnxruntime>=1.19"  # the first that reads SFace's quantised weights


@contextmanager
def needing(requirement: str, purpose: str) -> Iterator[None]:
    """Wrap the imports of an optional package."""
    try:
        yield
    except ImportError as error:
        raise InputError(f"{purpose} needs `{install_command(requirement)}` ({error})") from None


def install_command(requirement: str) -> str:
    """A shell command that adds a package to the running Python, and leaves its numpy alone.

    apt's OpenCV, scipy and cv_bridge are built for apt's numpy, and break under another.
    """
    # onnxruntime runs on numpy alone, and on Humble's 1.21.5 although it asks for 1.21.6.
    keep_numpy = "--no-deps" if requirement == ONNXRUNTIME else f"numpy=={np.__version__}"
    install = f'pip install "{requirement}" {keep_numpy}'
    python = shlex.quote(sys.executable)
    in_venv = sys.prefix != sys.base_prefix
    shared = not in_venv and not Path(sys.prefix, "conda-meta").is_dir()

    command = f"{python} -m {install}"
    if shared and site.ENABLE_USER_SITE:
        command += " --user"
    if not in_venv and Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").is_file():
        command += " --break-system-packages"  # not always: Ubuntu 22.04's pip does not know it

    if importlib.util.find_spec("pip"):
        return command
    if in_venv and shutil.which("uv"):
        return f"uv {install} --python {python}"
    if shared and sys.prefix == "/usr" and shutil.which("apt"):  # Debian disables ensurepip
        return f"sudo apt install python3-pip && {command}"
    return f"{python} -m ensurepip && {command}"
