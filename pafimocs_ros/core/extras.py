"""Optional packages: their absence is a message, not a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

from pafimocs_ros.core.errors import InputError

ROSBAGS = "rosbags>=0.11.9"
DASK = "dask[distributed]"


@contextmanager
def needing(requirement: str, purpose: str) -> Iterator[None]:
    """Wrap the imports of an optional package."""
    try:
        yield
    except ImportError as error:
        raise InputError(f'{purpose} needs `pip install "{requirement}"` ({error})') from None
