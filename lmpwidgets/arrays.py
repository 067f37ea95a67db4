"""Names for the array types used throughout."""

from typing import Any, TypeAlias

from numpy.typing import NDArray

# The names tell the reader what an array holds. NumPy's stubs cannot follow a dtype through
# arithmetic, so the type checker is told only that each is an array.
Floats: TypeAlias = NDArray[Any]
Complexes: TypeAlias = NDArray[Any]
Ints: TypeAlias = NDArray[Any]
Bools: TypeAlias = NDArray[Any]
Objects: TypeAlias = NDArray[Any]
Matrix: TypeAlias = Any
"""A two-dimensional NumPy array or a SciPy sparse array."""
