"""Machine code by Numba, kept on disk.

Numba's own cache needs Numba to be started, which takes half a second: longer than five million points do. So the
object code is kept here instead, and later runs load it with llvmlite alone, in a tenth of that.
"""

import ctypes
import hashlib
import os
import platform
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

from .marks import Lack, reached_from, sqrt, where

_LOCK = RLock()  # LLVM takes one thread at a time
_ENGINES: list[Any] = []  # the code lives as long as they do
_C_TYPES = {"int64": ctypes.c_int64, "float64": ctypes.c_double}
_OPTIONS = {"error_model": "numpy", "_nrt": False}  # so that the code needs nothing of Numba's or Python's to run
_DIGEST = 32  # bytes


@cache
def lacking() -> Lack | None:
    try:
        if not (folder := _folder()).is_dir():
            import_module("numba")  # a folder is made only for a Numba that works
    except (ImportError, OSError, ValueError, RuntimeError):
        return "numba"
    try:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return "cache"
    return None


class Entry(NamedTuple):
    """`source` defines a function `entry`, which calls `function`, takes these types and returns an int."""

    function: Callable[..., Any]
    source: str
    types: Sequence[str]
    names: Mapping[str, Any]  # any others that the source uses
    vectors: int = 0  # how many to work on at once; by default LLVM chooses


def entry_point(entry: Entry) -> Any:
    """As a C function, which frees the GIL."""
    function, source, types = entry[:3]
    files = sorted({one.__code__.co_filename for one in reached_from(function)} | {__file__})
    key = _hashed(function.__module__, function.__name__, source, types, *(Path(file).read_bytes() for file in files))
    path = _folder() / f"{function.__name__.strip('_')}-{key}.o"
    with _LOCK:
        symbol, _, code = (_stored(path) or _store(path, _compiled(entry))).partition(b"\0")
        llvm = _llvm()
        _ENGINES.append(engine := llvm.create_mcjit_compiler(llvm.parse_assembly(""), _machine()))
        engine.add_object_file(llvm.ObjectFileRef.from_data(code))
        engine.finalize_object()
        address = engine.get_function_address(symbol.decode())
    return ctypes.CFUNCTYPE(ctypes.c_int64, *(_C_TYPES.get(name, ctypes.c_void_p) for name in types))(address)


def _compiled(entry: Entry) -> bytes:
    """The entry's symbol, a zero, and the object code."""
    numba, (function, source, types, names, vectors) = import_module("numba"), entry
    for one in (where, sqrt, *reached_from(function)):
        _register(one)
    # What `numba.carray` calls. That itself returns an array, which code without Numba's runtime may not.
    as_array = import_module("numba.np.arrayobj").get_cfarray_intrinsic("C", None)
    scope = {"function": function, "carray": as_array, **names}
    exec(source, scope)
    plain = [getattr(numba.types, name.rstrip("*").replace("bool", "uint8")) for name in types]
    signature = [
        numba.types.CPointer(one) if name.endswith("*") else one for name, one in zip(types, plain, strict=True)
    ]
    with _interleaved(vectors):
        made = numba.cfunc(numba.int64(*signature), **_OPTIONS)(scope["entry"])
    module = _llvm().parse_assembly(made.inspect_llvm())
    # LLVM ends the process if it cannot find a symbol.
    if foreign := [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]:
        raise TypeError(f"{function.__name__} needs {foreign}")
    return made.native_name.encode() + b"\0" + _machine().emit_object(module)


@contextmanager
def _interleaved(vectors: int) -> Iterator[None]:
    _llvm().set_option("datumflow", f"-force-vector-interleave={vectors}")
    try:
        yield
    finally:
        _llvm().set_option("datumflow", "-force-vector-interleave=0")


@cache
def _register(function: Callable[..., Any]) -> None:
    extending, real = import_module("numba.extending"), import_module("numba").float64

    def choice(condition: Any, if_true: Any, if_false: Any) -> Any:
        return if_true if condition else if_false

    @extending.intrinsic
    def instruction(_context: Any, _type: Any) -> Any:  # Numba's own root is a call to the C library
        def emit(_target: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return builder.call(builder.module.declare_intrinsic("llvm.sqrt", [values[0].type]), values)

        return real(real), emit

    body = {where: choice, sqrt: lambda x: instruction(x)}.get(function, function)
    for alias in {function, getattr(sys.modules[function.__module__], function.__name__)}:  # a kernel has a wrapper
        extending.overload(alias, jit_options={"forceinline": True, **_OPTIONS}, strict=False)(lambda *_: body)


def _stored(path: Path) -> bytes | None:
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[_DIGEST:]).digest() == content[:_DIGEST]:
            return content[_DIGEST:]
    return None


def _store(path: Path, content: bytes) -> bytes:
    with suppress(OSError):  # a full disk only costs the next run its time
        waiting = path.with_suffix(f".{os.getpid()}")
        waiting.write_bytes(hashlib.sha256(content).digest() + content)
        waiting.replace(path)
    return content


@cache
def _folder() -> Path:
    """One for each installed Numba and each kind of processor."""
    if not ((spec := find_spec("numba")) and spec.origin):
        raise ImportError("numba")
    home = os.environ.get("NUMBA_CACHE_DIR") or os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    key = _hashed(spec.origin, Path(spec.origin).stat().st_mtime_ns, _llvm().llvm_version_info, _processor())
    return Path(home or Path.home() / ".cache", "datumflow", key)


@cache
def _llvm() -> Any:
    llvm = import_module("llvmlite.binding")
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    return llvm


@cache
def _processor() -> tuple[str, str, str]:
    """Numba's own variables choose another than this one."""
    llvm, name = _llvm(), os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES", "" if name == "generic" else llvm.get_host_cpu_features().flatten())
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features


def _machine() -> Any:
    triple, name, features = _processor()
    model = "static" if platform.machine().lower() in ("x86_64", "amd64") else "default"
    return _llvm().Target.from_triple(triple).create_target_machine(name, features, opt=3, reloc=model, jit=True)


def _hashed(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]
