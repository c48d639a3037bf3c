"""Machine code on disk: one file per kernel, which says what it was compiled from and holds its own checksum.

Numba writes an index and then the data, so a failure between the two leaves a fresh index on stale code. Its key also
misses an edit in another file. Here any failure to load or save is a miss.
"""

import hashlib
import inspect
import pickle
import re
import sys
import uuid
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

_IMPORT = re.compile(r"^(?:from ([\w.]+) import (\([^)]*\)|.*)|import ([\w.]+))", re.MULTILINE)
_SUFFIX, _DRAFT_SUFFIX = ".kernel", ".kernel-draft"
_NUMBA_SUFFIXES = (".nbi", ".nbc")
_HEADER_BYTES = 32 + 4  # the key's digest and the checksum


class KernelCache(FunctionCache):
    """Raises RuntimeError if no folder can be written."""

    def __init__(self, function: Callable[..., Any], stamp: str, is_full: bool = False) -> None:
        super().__init__(function)
        self._stamp, self._is_full = stamp, is_full

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        # Numba's own first imports all that its compiler knows, SciPy included. Machine code needs only the runtime.
        rtsys.initialize(target_context)
        with suppress(Exception):
            codegen = target_context.codegen()
            content = memoryview(self._path(codegen).read_bytes())
            header, payload = content[:_HEADER_BYTES], content[_HEADER_BYTES:]
            if header == self._header(sig, codegen, payload):
                return self._impl.rebuild(target_context, pickle.loads(payload))
        announce_compiling()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        if not self._impl.check_cachable(data):
            return
        with suppress(Exception):
            path = self._path(data.codegen)
            self._impl.locator.ensure_cache_path()
            self._remove_old_files(path)  # first, which makes room on a full disk
            payload = dumps(self._impl.reduce(data))
            _write_atomically(path, self._header(sig, data.codegen, payload) + payload)

    def _path(self, codegen: Any) -> Path:
        """Machines that share a folder, the two builds, and runs with bounds checks have files of their own."""
        variant = _digest(codegen.magic_tuple(), bool(numba.config.BOUNDSCHECK), self._is_full).hex()
        return Path(self._cache_path, f"{self._impl.filename_base}.{variant[:8]}.{self._stamp[:8]}{_SUFFIX}")

    def _header(self, sig: Any, codegen: Any, payload: bytes | memoryview) -> bytes:
        key = _digest(
            self._stamp,
            self._py_func.__module__,
            numba.__version__,
            self._index_key(sig, codegen),  # the signature, the CPU and its features, and the bytecode
            bool(numba.config.BOUNDSCHECK),
            self._is_full,
        )
        return key + zlib.crc32(payload).to_bytes(4)

    def _remove_old_files(self, path: Path) -> None:
        """Those of this module's other versions, of modules that are gone, and drafts that a killed process left."""
        source = Path(inspect.getfile(self._py_func))
        for other in path.parent.iterdir():
            if other.suffix not in (_SUFFIX, _DRAFT_SUFFIX, *_NUMBA_SUFFIXES):
                continue
            module = other.name.partition(".")[0]
            if module == source.stem:
                is_old = f".{self._stamp[:8]}." not in other.name or (
                    other != path and other.name.startswith(path.stem)
                )
            else:
                is_old = not source.with_name(f"{module}.py").exists()
            if is_old:
                with suppress(OSError):
                    other.unlink()


def _digest(*parts: Any) -> bytes:
    return hashlib.sha256(repr(parts).encode()).digest()


def _write_atomically(path: Path, content: bytes) -> None:
    draft = path.with_suffix(f".{uuid.uuid4().hex[:8]}{_DRAFT_SUFFIX}")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


@cache
def announce_compiling() -> None:
    print("fjsp-gym is compiling its kernels. This happens once, and takes up to a minute.", file=sys.stderr)


@cache
def source_stamp(module: str) -> str:
    """Digest the source of a module and of all that it imports from this project."""
    packages = ("fjsp_gym.", "fjsp_agents.", module.partition(".")[0])
    found, waiting = set(), [module]
    while waiting:
        name = waiting.pop()
        if name.startswith(packages) and name not in found and getattr(sys.modules.get(name), "__file__", None):
            found.add(name)
            waiting.extend(_read(name)[1])
    return hashlib.sha256(b"".join(_read(name)[0] for name in sorted(found))).hexdigest()


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """Return the digest of a module's source, and every name that it imports and that may be a module."""
    source = Path(str(sys.modules[module].__file__)).read_text(encoding="utf-8")
    imported = []
    for parent, members, plain in _IMPORT.findall(source):
        imported += [plain or parent, *(f"{parent}.{member}" for member in re.findall(r"\w+", members))]
    return hashlib.sha256(source.encode()).digest(), imported
