"""Keep the memory of one frame's temporary arrays for the next frame's."""

import numpy as np

_RESERVE = 4 << 20  # bytes


def keep_freed_memory() -> None:
    """Free one large block, so that glibc keeps up to twice as much instead of returning it.

    Left alone, it hands back and faults in a megabyte each frame, for a sixth of the frame's time.
    See M_MMAP_THRESHOLD in mallopt(3). With another allocator this does nothing.
    """
    np.empty(_RESERVE, np.uint8)
