"""Kernels as plain Python, for debugging with NUMBA_DISABLE_JIT=1.

NumPy's scalars do not count as compiled code does: an int32 stays narrow, and a sum of flags is a flag. So a kernel
sees its arguments through thin wrappers that widen what it reads. They also refuse an index out of bounds.
"""

import inspect
import threading
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np

from fjsp_gym.kernels.runtime.struct import Struct

_SCALARS = {int: int, float: np.float64, bool: bool}  # a NumPy float divides by zero as compiled code does


class _Thread(threading.local):
    is_in_kernel = False


_thread = _Thread()


def interpreted(function: Callable[..., Any]) -> Callable[..., Any]:
    casts = {
        name: _SCALARS.get(parameter.annotation, _wrap)
        for name, parameter in inspect.signature(function).parameters.items()
    }

    @wraps(function)
    def call(*args: Any, **kwargs: Any) -> Any:
        given = dict(zip(list(casts)[: len(args)], args, strict=True), **kwargs)
        arguments = {name: casts[name](value) for name, value in given.items()}
        if _thread.is_in_kernel:
            return _wrap(function(**arguments))
        try:
            _thread.is_in_kernel = True
            with np.errstate(all="ignore"):
                return _unwrap(function(**arguments))
        finally:
            _thread.is_in_kernel = False

    call.py_func = function  # type: ignore[attr-defined]
    return call


class _Array(np.ndarray):
    def __getitem__(self, index: Any) -> Any:
        return _wrap(super().__getitem__(_forward(index)))

    def __setitem__(self, index: Any, value: Any) -> None:
        super().__setitem__(_forward(index), value)


class _Struct:
    _struct: Struct

    def __init__(self, struct: Struct) -> None:
        vars(self)["_struct"] = struct

    def __getattr__(self, name: str) -> Any:
        return _wrap(getattr(self._struct, name))

    def __setattr__(self, name: str, value: Any) -> None:
        setattr(self._struct, name, (value + 2**63) % 2**64 - 2**63 if isinstance(value, int) else value)

    def __repr__(self) -> str:
        return f"{type(self._struct).__name__}({self._struct.__getstate__()})"


def _forward(index: Any) -> Any:
    if isinstance(index, tuple):
        return tuple(map(_forward, index))
    if isinstance(index, int | np.integer) and index < 0:
        raise IndexError(f"index {index} is negative")
    return index


def _wrap(value: Any) -> Any:
    if isinstance(value, np.integer | np.bool_):
        return value.item()
    if isinstance(value, float):
        return np.float64(value)
    if type(value) is np.ndarray:
        return value.view(_Array)
    if isinstance(value, Struct):
        return _Struct(value)
    return tuple(map(_wrap, value)) if isinstance(value, tuple) else value


def _unwrap(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, _Array):
        return np.asarray(value)
    if isinstance(value, _Struct):
        return value._struct
    return tuple(map(_unwrap, value)) if isinstance(value, tuple) else value
