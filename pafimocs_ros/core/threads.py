"""Keep OpenBLAS and OpenCV on the calling thread.

Left alone, each takes every core and spins on matrices this small. With both held to one thread,
the solver's pool is the only parallel work, so the `threads` setting bounds the whole process.
"""

import ctypes
from pathlib import Path

import cv2

# Wheels rename the function with a prefix, a suffix or both.
_SETTERS = [
    f"{prefix}openblas_set_num_threads{suffix}"
    for prefix in ("", "scipy_")
    for suffix in ("", "64_")
]


def confine_libraries() -> None:
    """Hold OpenCV and every OpenBLAS loaded so far to one thread, for the whole process."""
    cv2.setNumThreads(1)
    for path in _loaded_blas_files():
        try:
            library = ctypes.CDLL(path)
        except OSError:  # replaced on disk since it was loaded
            continue
        for name in _SETTERS:
            if hasattr(library, name):
                getattr(library, name)(1)


def _loaded_blas_files() -> set[str]:
    # threadpoolctl does this job, but rosdep has no key for it.
    maps = Path("/proc/self/maps")
    lines = maps.read_text(errors="surrogateescape").splitlines() if maps.exists() else []
    return {line.split(maxsplit=5)[-1] for line in lines if "openblas" in line and ".so" in line}
