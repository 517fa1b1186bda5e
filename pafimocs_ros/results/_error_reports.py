"""No report outlives its run: whatever ends a verb early is written into its reports."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress

from pafimocs_ros.core.errors import InputError
from pafimocs_ros.media.live.addresses import without_passwords

UNFINISHED = "the run has not finished: it is still going, or it was killed"


@contextmanager
def reporting_errors(write: Callable[[str], None]) -> Iterator[None]:
    try:
        yield
    except BaseException as error:
        with suppress(InputError, OSError):  # the first error is the one to tell
            write(describe_error(error, sys.argv))
        raise


def describe_error(error: BaseException, words: Sequence[str]) -> str:
    if isinstance(error, KeyboardInterrupt):
        return "the run was interrupted"
    expected = isinstance(error, InputError | OSError)
    return without_passwords(str(error) if expected else repr(error), list(words))
