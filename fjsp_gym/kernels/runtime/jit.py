"""`@kernel`: compile a function once, on first use, for the types in its annotations.

A kernel releases the GIL and cannot allocate. Its cache is keyed on the source of its module and of all that the
module imports from this project. With NUMBA_DISABLE_JIT=1 it runs as plain Python.

A kernel that is given a shop has two builds. `FULL_MODEL` is a constant in each, so the build for shops without
calendars and orders holds none of their code, and such shops pay for them neither in speed nor in compile time.
"""

import gc
import inspect
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, cached_property
from types import FunctionType
from typing import Any, TypeVar, cast

from numba import config
from numba.core import compiler
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.typing import make_concrete_template
from numba.core.untyped_passes import DeadBranchPrune, IRProcessing

from fjsp_gym.kernels.runtime.cache import KernelCache, announce_compiling, source_stamp
from fjsp_gym.kernels.runtime.interpreter import interpreted
from fjsp_gym.kernels.runtime.struct import Struct, holds_shop, numba_type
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

FULL_MODEL = True  # as plain Python sees it. Kernels must test it alone or at the head of an `and`, under this name
_compiling_full_model = False  # guarded by Numba's compiler lock


def kernel(function: Function) -> Function:
    return _new_kernel(function, _OPTIONS)


def inlined(function: Function) -> Function:
    """A kernel so small and hot that every caller gets a copy."""
    return _new_kernel(function, _OPTIONS | {"forceinline": True})


def _new_kernel(function: Function, options: dict[str, Any]) -> Function:
    return cast(Function, interpreted(function) if config.DISABLE_JIT else _Kernel(function, options))


def prepare(*kernels: Any, like: Struct | None = None) -> None:
    """Compile or load kernels now, so that a clock started next does not count it. `like` holds the shop to come."""
    if config.DISABLE_JIT:
        return
    for each in kernels:
        assert like is not None or each.shop_argument is None, f"{each.__name__} has a build per kind of shop"
        each.build(like is not None and like.needs_full_model)


@cache
def unchecked(function: Function) -> Function:
    """A kernel without the check of its argument types, which takes a microsecond per struct."""
    if config.DISABLE_JIT:
        return function
    compiled = cast(_Kernel, function)
    if (place := compiled.shop_argument) is None:
        return cast(Function, compiled.build(False).entry_point)
    entry_points: list[Any] = [None, None]

    def call(*args: Any) -> Any:
        if (entry_point := entry_points[is_full := args[place].needs_full_model]) is None:
            entry_point = entry_points[is_full] = compiled.build(is_full).entry_point
        return entry_point(*args)

    return cast(Function, call)


@contextmanager
def _rare_collections() -> Iterator[None]:
    """Looking for garbage among the compiler's millions of objects would take a tenth of its time."""
    usual = gc.get_threshold()
    gc.set_threshold(usual[0] and max(usual[0], 100_000))
    try:
        yield
    finally:
        gc.set_threshold(*usual)


class _Kernel(CPUDispatcher):
    """Called from Python it becomes machine code. Called from a kernel it stays LLVM code, for the caller to link.

    Numba would optimise and assemble each function again at every level of nesting, which takes twice as long.
    """

    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions=dict(options))
        self._stamp = source_stamp(function.__module__)  # now: the file may change before the first call
        self._options = options
        self._builds: dict[bool, _Build] = {}
        self._linkable: dict[bool, tuple[Callable[..., Any], Any]] = {}

    @cached_property
    def _argument_types(self) -> tuple[Any, ...]:
        return tuple(numba_type(each.annotation) for each in inspect.signature(self.py_func).parameters.values())

    @cached_property
    def shop_argument(self) -> int | None:
        """The first argument that holds a shop, which decides the build."""
        return next((n for n, each in enumerate(self._argument_types) if holds_shop(each)), None)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        args = inspect.signature(self.py_func).bind(*args, **kwargs).args if kwargs else args
        place = self.shop_argument
        return self.build(place is not None and args[place].needs_full_model)(*args)

    def build(self, is_full: bool) -> "_Build":
        is_full = is_full and self.shop_argument is not None
        if is_full not in self._builds:
            with global_compiler_lock, _rare_collections():
                if is_full not in self._builds:
                    self._builds[is_full] = self._new_build(is_full)
        return self._builds[is_full]

    def _new_build(self, is_full: bool) -> "_Build":
        global _compiling_full_model
        began, _compiling_full_model = time.perf_counter(), is_full
        build = _Build(self._specialised(), targetoptions=dict(self._options), pipeline_class=_Pipeline)
        try:
            build._cache = KernelCache(build.py_func, self._stamp, is_full)
        except RuntimeError:  # no folder can be written, so every process compiles
            announce_compiling()
        build.compile(self._argument_types)
        build.disable_compile()
        USAGE.setup_seconds += time.perf_counter() - began
        return build

    def _specialised(self) -> Callable[..., Any]:
        function = self.py_func
        names = function.__globals__ | {"FULL_MODEL": _compiling_full_model}
        twin = FunctionType(function.__code__, names, function.__name__, function.__defaults__, function.__closure__)
        # Symbols are named after this. Two processes number them alike, so cached builds would link into each other.
        twin.__qualname__ = function.__qualname__ + "_full" * _compiling_full_model
        return twin

    def _linked(self) -> tuple[Callable[..., Any], Any]:
        """The function as the build in progress calls it, and its signature."""
        if _compiling_full_model not in self._linkable:
            function, flags = self._specialised(), compiler.Flags()
            self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
            flags.no_compile = flags.no_cpython_wrapper = True
            library = _LinkOnlyLibrary(self.targetctx.codegen(), self.__qualname__)
            result = compiler.compile_extra(
                self.typingctx, self.targetctx, function, self._argument_types, None, flags, {}, library, _Pipeline
            )
            self.targetctx.insert_user_function(function, result.fndesc, [library])
            self._linkable[_compiling_full_model] = function, result.signature
        return self._linkable[_compiling_full_model]

    def get_call_template(self, args: Any, kws: Any) -> Any:
        pysig, args = self._compiler.fold_argument_types(args, kws)
        return make_concrete_template(self.__qualname__, self.py_func, [self._linked()[1]]), pysig, args, {}

    def get_overload(self, sig: Any) -> Any:
        return self._linked()[0]

    def __reduce__(self) -> str:
        return str(self.__qualname__)


class _Build(CPUDispatcher):
    @property
    def entry_point(self) -> Any:
        (compiled,) = self.overloads.values()
        return compiled.entry_point


class _Pipeline(compiler.CompilerBase):
    """Numba's own, which drops the branches that a constant rules out although its other rewrites are off."""

    def define_pipelines(self) -> list[Any]:
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
        if "FULL_MODEL" in self.state.func_id.code.co_names:
            passes.add_pass_after(DeadBranchPrune, IRProcessing)
            passes.finalize()
        return [passes]


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
