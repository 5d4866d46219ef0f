"""How hot loops are compiled. Importing this module imports numba."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

Function = TypeVar("Function", bound=Callable[..., Any])


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Numba's disk cache, without its habit of importing the whole compiler before each load.

    That import is about half of a small run's time, and compiled code needs only the allocator.
    On a miss, the compiler prepares itself as usual.
    """

    def load_overload(self, signature: object, context: object) -> object:
        try:
            rtsys.initialize(context)
            return self._load_overload(signature, context)
        except (AttributeError, TypeError, OSError):  # as from another version of numba
            return super().load_overload(signature, context)

    def _index_key(self, signature: object, codegen: object) -> object:
        """Numba watches a kernel's own file only, and would run stale code after an update."""
        key = super()._index_key(signature, codegen)
        digest = _imports_digest(self._py_func.__module__)
        return (*key, digest) if digest else key


def _imports_digest(name: str) -> str:
    """A digest of the other modules of this package whose kernels or constants a module uses."""
    package, pending, found = name.partition(".")[0], [name], {name}
    while pending:
        for value in vars(sys.modules[pending.pop()]).values():
            used = value.__name__ if isinstance(value, ModuleType) else ""
            used = value.py_func.__module__ if isinstance(value, Dispatcher) else used
            if used.startswith(f"{package}.") and used not in found:
                found.add(used)
                pending.append(used)
    files = [sys.modules[used].__file__ for used in sorted(found - {name})]
    sources = b"".join(Path(file).read_bytes() for file in files if file)
    return hashlib.sha256(sources).hexdigest() if sources else ""


def _cached(function: Function, **options: bool) -> Function:
    compiled = numba.njit(cache=True, nogil=True, error_model="numpy", **options)(function)
    if compiled is not function:  # NUMBA_DISABLE_JIT leaves it as it is
        compiled._cache = _QuickCache(function)
    return cast(Function, compiled)


def lean_kernel(function: Function) -> Function:
    """Compile on first use, keep the result on disk, and let other threads run meanwhile.

    The kernel may allocate nothing, and so pays no reference counting on its arrays.
    """
    return _cached(function, _nrt=False)


def inner_kernel(function: Function) -> Function:
    """A lean kernel that only other kernels may call. Without wrappers it compiles faster."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", **options)(function))


def inline_kernel(function: Function) -> Function:
    """An inner kernel that is copied into its callers, so that passing it many arrays is free."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(error_model="numpy", forceinline=True, **options)(function))
