"""How kernels are compiled: serial, without the GIL, and cached wherever a folder is writable.

Kernels are never ``parallel=True``: called from two threads, those abort the process under
numba's workqueue layer. Parallelism is a thread a chain.
"""

import functools
import hashlib
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import ModuleType
from typing import Any, TypeVar, cast

import numba
import numba.extending
from llvmlite import ir
from numba.core.compiler_lock import global_compiler_lock

Function = TypeVar("Function", bound=Callable[..., Any])

# Reassociation lets sums vectorise. NaN and infinity keep their meaning, so that a diverging
# proposal is rejected.
_OPTIONS: dict[str, Any] = {
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
    "error_model": "numpy",
}
_JIT_OPTIONS = {**_OPTIONS, "no_cfunc_wrapper": True}
_config: Any = numba.config

# A function written in LLVM's own terms. Callers leave out its first argument.
intrinsic: Callable[[Any], Any] = numba.extending.intrinsic


def kernel(function: Function) -> Function:
    """Compile ``function`` on first use."""
    with _cache_for(function) as cache:
        return cast(Function, numba.njit(nogil=True, cache=cache, **_JIT_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a scalar helper into the kernels that call it, so that their loops vectorise."""
    return cast(Function, numba.njit(forceinline=True, **_JIT_OPTIONS)(function))


@functools.cache
def callback(function: Callable[..., Any], signature: Any) -> Any:
    """Compile ``function``, which returns a float, for kernels to `call` by its ``.address``."""
    with _cache_for(function) as cache:
        return numba.cfunc(signature, cache=cache, **_OPTIONS)(function)


@intrinsic
def call(typing_context: Any, address: Any, arguments: Any) -> Any:
    """``call(address, (a, b, …))`` inside a kernel. The types must be the callback's exactly."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        unpacked = [builder.extract_value(values[1], index) for index in range(len(arguments))]
        function = ir.FunctionType(ir.DoubleType(), [value.type for value in unpacked])
        return builder.call(builder.inttoptr(values[0], function.as_pointer()), unpacked)

    return numba.float64(address, arguments), generate


@contextmanager
def _cache_for(function: Callable[..., Any]) -> Iterator[bool]:
    """Point numba at a folder named after all the source that ``function`` can call.

    Numba only notices edits to a kernel's own file, and would keep stale copies of its callees.
    """
    root = _cache_root()
    with global_compiler_lock:
        previous = _config.CACHE_DIR
        if root is not None:
            _config.CACHE_DIR = str(root / _fingerprint(function.__module__))
        try:
            yield root is not None
        finally:
            _config.CACHE_DIR = previous


@functools.cache
def _cache_root() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    candidates = [
        os.environ.get("NUMBA_CACHE_DIR"),
        Path(__file__).parent / "__pycache__" / "kernels",
        Path(user_cache, "icacore"),
    ]
    for candidate in filter(None, candidates):
        try:
            os.makedirs(candidate, exist_ok=True)
            tempfile.TemporaryFile(dir=candidate).close()
        except OSError:
            continue
        return Path(candidate)
    return None


@functools.cache
def _fingerprint(module_name: str) -> str:
    module = sys.modules[module_name]
    digest = hashlib.sha256(Path(module.__file__ or __file__).read_bytes())
    used = {
        value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
        for value in vars(module).values()
        if callable(value) or isinstance(value, ModuleType)
    }
    for name in sorted(filter(None, used - {module_name})):
        if name.startswith("icacore.") and not hasattr(sys.modules[name], "__path__"):
            digest.update(_fingerprint(name).encode())
    return digest.hexdigest()[:16]
