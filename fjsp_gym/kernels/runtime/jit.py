"""`@kernel`: compile a function once, on first use, for the types in its annotations.

A kernel releases the GIL and cannot allocate. Its cache is keyed on the source of its module and of all that the
module imports from this project. With NUMBA_DISABLE_JIT=1 it runs as plain Python.
"""

import inspect
import time
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, TypeVar, cast

from numba import config
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing import make_concrete_template

from fjsp_gym.kernels.runtime.cache import KernelCache, announce_compiling, source_stamp
from fjsp_gym.kernels.runtime.interpreter import interpreted
from fjsp_gym.kernels.runtime.struct import numba_type
from fjsp_gym.problem.usage import USAGE

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nopython": True,
    "nogil": True,
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
    "_nrt": False,
}


def kernel(function: Function) -> Function:
    return _new_kernel(function, _OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel so small and hot that every caller gets a copy."""
    return _new_kernel(function, _OPTIONS | {"forceinline": True})


def _new_kernel(function: Function, options: dict[str, Any]) -> Function:
    return cast(Function, interpreted(function) if config.DISABLE_JIT else _Kernel(function, options))


def prepare(*kernels: Any) -> None:
    """Compile or load kernels now, so that a clock started next does not count it."""
    if config.DISABLE_JIT:
        return
    for each in kernels:
        each.ensure_compiled()


@cache
def unchecked(function: Function) -> Function:
    """A kernel without the check of its argument types, which takes a microsecond per struct."""
    if config.DISABLE_JIT:
        return function
    prepare(function)
    (compiled,) = cast(_Kernel, function).overloads.values()
    return cast(Function, compiled.entry_point)


class _Kernel(CPUDispatcher):
    """Called from Python it becomes machine code. Called from a kernel it stays LLVM code, for the caller to link.

    Numba would optimise and assemble each function again at every level of nesting, which takes twice as long.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=dict(options))
        self._stamp = source_stamp(function.__module__)  # now: the file may change before the first call

    @property
    def _argument_types(self) -> tuple[Any, ...]:
        return tuple(numba_type(each.annotation) for each in inspect.signature(self.py_func).parameters.values())

    def ensure_compiled(self) -> None:
        with global_compiler_lock:
            if not self.overloads:
                began = time.perf_counter()
                try:
                    self._cache = KernelCache(self.py_func, self._stamp)
                except RuntimeError:  # no folder can be written, so every process compiles
                    announce_compiling()
                self.compile(self._argument_types)
                self.disable_compile()
                USAGE.setup_seconds += time.perf_counter() - began

    @cached_property
    def _linkable_signature(self) -> Any:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _LinkOnlyLibrary(self.targetctx.codegen(), self.__qualname__)
        result = compiler.compile_extra(
            self.typingctx, self.targetctx, self.py_func, self._argument_types, None, flags, {}, library
        )
        self.targetctx.insert_user_function(self.py_func, result.fndesc, [library])
        return result.signature

    def get_call_template(self, args: Any, kws: Any) -> Any:
        pysig, args = self._compiler.fold_argument_types(args, kws)
        return make_concrete_template(self.__qualname__, self.py_func, [self._linkable_signature]), pysig, args, {}

    def get_overload(self, sig: Any) -> Any:
        return self.py_func

    def _compile_for_args(self, *args: Any, **kws: Any) -> Any:
        self.ensure_compiled()
        return self

    def __reduce__(self) -> str:
        return str(self.__qualname__)


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
