"""The decorators, and what happens when Python calls a kernel."""

from __future__ import annotations

import functools
import os
import threading
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from . import store, watching
from .arguments import Kind, kinds_of
from .fingerprint import fingerprint

Function = TypeVar("Function", bound=Callable[..., Any])

_INTERPRETED = os.environ.get("NUMBA_DISABLE_JIT") == "1"  # for a debugger
_LOADING = threading.Lock()


class _InnerKernel:
    def __init__(self, function: Callable[..., Any], inline: bool = False) -> None:
        self.__wrapped__ = function
        self._inline = inline

    def __repr__(self) -> str:
        return f"<{'inline ' * self._inline}kernel {self.__wrapped__.__qualname__}>"

    @property
    def _numba_type_(self) -> Any:
        """What numba asks of a name that it meets in the kernel that it is compiling."""
        from . import compiler

        return compiler.dispatcher_of(self.__wrapped__, self._inline)._numba_type_


class _Prefetch(_InnerKernel):
    @property
    def _numba_type_(self) -> Any:
        from . import compiler

        return compiler.dispatcher_of(compiler.prefetch, True)._numba_type_


class _Kernel(_InnerKernel):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._versions: dict[tuple[Kind, ...], Callable[[Sequence[Any]], Any]] = {}

    def __call__(self, *arguments: Any) -> Any:
        words: list[Any] = []
        kinds = kinds_of(arguments, words)
        return (self._versions.get(kinds) or self._load(kinds))(words)

    def _load(self, kinds: tuple[Kind, ...]) -> Callable[[Sequence[Any]], Any]:
        from . import loader

        function = self.__wrapped__
        with _LOADING:
            name = f"{function.__name__.strip('_')}_{fingerprint(function, kinds, loader.host())}"
            code = store.fetch(name)
            if code is None:
                with watching.compiling():
                    from . import compiler

                    code = compiler.machine_code(function, kinds, name)
                store.keep(name, code)
            if not loader.links_alone(code):
                from . import compiler

                compiler.supply_symbols()
            version = self._versions[kinds] = loader.load(code, kinds)
        return version


def _marked(function: Function, kind: Callable[[Function], _InnerKernel]) -> Function:
    return function if _INTERPRETED else cast(Function, kind(function))


def lean_kernel(function: Function) -> Function:
    """A kernel that Python may call. It is compiled on first use, and kept on disk."""
    return _marked(function, _Kernel)


def inner_kernel(function: Function) -> Function:
    """A kernel that only other kernels may call."""
    return _marked(function, _InnerKernel)


def inline_kernel(function: Function) -> Function:
    """An inner kernel that is copied into its callers, so that passing it many arrays is free."""
    return _marked(function, functools.partial(_InnerKernel, inline=True))


def _prefetch(array: Any, index: Any) -> None:
    """Hint that a kernel will soon read `array[index]`. Harmless where that is out of range."""


prefetch = _marked(_prefetch, _Prefetch)
