"""The one way that inner loops are compiled."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

Function = TypeVar("Function", bound=Callable[..., Any])

#: Casts for kernels, in which `int` changes no type. Mixing the two kinds makes a float; unsigned indices are quicker.
signed, unsigned = cast(Callable[[Any], int], np.int64), cast(Callable[[Any], int], np.uint32)


def kernel(function: Function) -> Function:
    """Compile with Numba on first use, and keep the machine code on disk where a folder is writable."""
    compiled = subroutine(function)

    @functools.wraps(function)
    def call(*arguments: Any) -> Any:
        try:
            return compiled(*arguments)
        except SystemError as error:  # how Numba reports a Ctrl-C that arrives while it hands arrays back
            cause: BaseException | None = error
            while isinstance(cause, SystemError):
                cause = cause.__cause__
            if isinstance(cause, KeyboardInterrupt):
                raise cause from None
            raise

    return cast(Function, call)


def subroutine(function: Function, **options: Any) -> Function:
    """As `kernel`, for a function that only kernels call."""
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, **options)(function))
    except RuntimeError:
        return cast(Function, numba.njit(nogil=True, **options)(function))


def vectorised(function: Function) -> Function:
    """A subroutine whose sums may be added up in any order, several terms at once. Its numbers must be finite."""
    return subroutine(function, fastmath=True)
