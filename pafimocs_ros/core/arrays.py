"""The array type of every signature; docstrings give shapes."""

from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

if TYPE_CHECKING:
    Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]
else:  # numpy 1.21 cannot subscript ndarray at run time
    Array = np.ndarray
