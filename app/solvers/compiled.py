"""Loops that numba compiles on first use, and keeps on disk for every later process.

Python calls a `compiled` function, and that calls `step`s. Left to itself, numba would optimise each step again
inside every caller, and pass each table of arrays field by field. Here steps are linked and optimised once, with
the function that Python calls, and tables go `by_reference`. This leans on numba's inner classes and on its option
`_nrt`, so its version is pinned.
"""

import gc
import hashlib
import logging
from collections.abc import Callable, Iterator
from functools import cache
from graphlib import TopologicalSorter
from pathlib import Path
from types import ModuleType
from typing import Any, ClassVar, Protocol, TypeVar, get_type_hints, overload

import numba
import numpy as np
from numba.core import caching, cgutils, codegen, compiler, types
from numba.core.imputils import impl_ret_borrowed
from numba.core.types.misc import unliteral
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, is_jitted, lower_getattr_generic, models, register_model

Function = TypeVar("Function", bound=Callable[..., Any])
Row = TypeVar("Row", covariant=True)

log = logging.getLogger("stockwright")
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "no_rewrites": True}
# numba compares its flags for each operator that it types. This gives what its own method does, ten times as fast.
_DEFAULT_FLAGS = {name: option.default for name, option in compiler.Flags.options.items()}
compiler.Flags.values = lambda flags: _DEFAULT_FLAGS | flags._values


class Record:
    """A row whose annotations are its fields. Compiled code reads `row.field`, and Python `rows["field"]`."""

    dtype: ClassVar[np.dtype]

    def __init_subclass__(cls) -> None:
        fields = {name: kind for name, kind in get_type_hints(cls).items() if name != "dtype"}
        cls.dtype = np.dtype([(name, np.dtype(kind)) for name, kind in fields.items()], align=True)

    @classmethod
    def table(cls, shape: int | tuple[int, ...] = 0, **columns: Any) -> Any:
        """Rows with these columns, and 0 in the others."""
        rows = np.zeros(shape or max(map(np.size, columns.values()), default=0), cls.dtype)
        for name, values in columns.items():
            rows[name] = values
        return rows


class Rows(Protocol[Row]):
    """A numpy array of records."""

    @overload
    def __getitem__(self, key: int) -> Row: ...
    @overload
    def __getitem__(self, key: str | slice | tuple | list | np.ndarray) -> Any: ...
    def __setitem__(self, key: Any, value: Any) -> None: ...
    def __len__(self) -> int: ...


def compiled(function: Function) -> Function:
    """A function that Python calls. Other threads go on while it runs."""
    loop = numba.njit(nogil=True, pipeline_class=_Whole, **_OPTIONS)(function)
    loop._cache = _Cache(function)
    return loop


def step(function: Function) -> Function:
    """A function for compiled ones to call, which neither makes nor returns an array and so counts no references."""
    return _inner(function, _nrt=False)


def inner(function: Function) -> Function:
    """A step that may make and return arrays."""
    return _inner(function, _nrt=True)


def _inner(function: Function, **options: bool) -> Function:
    loop = numba.njit(no_cpython_wrapper=True, pipeline_class=_Unoptimised, **_OPTIONS, **options)(function)
    # Else each constant that is passed would have the step compiled once more.
    template = loop.get_call_template
    loop.get_call_template = lambda kinds, named: template(tuple(map(unliteral, kinds)), named)
    return loop


class _Unlinked(codegen.JITCodeLibrary):
    """A step's code, which only ever runs as part of its caller."""

    def _optimize_functions(self, module: object) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0

    @property
    def codegen(self) -> "_Unlinked":
        return self

    def set_env(self, name: str, environment: object) -> None:
        pass


class _Unoptimised(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Unlinked(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


class _Linked(codegen.JITCodeLibrary):
    """The code of a `compiled` function, with that of every step that it reaches."""

    _linking_libraries: list[Any]

    def finalize(self) -> None:
        called, waiting = {}, list(self._linking_libraries)
        for library in waiting:
            if library not in called:
                called[library] = library._linking_libraries if isinstance(library, _Unlinked) else []
                waiting += called[library]
        # The linker takes only what is asked for so far, so callers go first.
        self._linking_libraries = list(TopologicalSorter(called).static_order())[::-1]
        super().finalize()


class _Whole(compiler.Compiler):
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _Linked(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        # Compiling makes millions of objects, and searching them for garbage would take a fifth of its time.
        collects = gc.isenabled()
        gc.disable()
        try:
            return super().compile_extra(function)
        finally:
            if collects:
                gc.enable()


class _Reference(types.Type):
    def __init__(self, table: Any) -> None:
        self.table = table
        super().__init__(f"reference to {table}")


@register_model(_Reference)
class _ReferenceModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Reference) -> None:
        super().__init__(manager, kind, manager.lookup(kind.table).get_value_type().as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):
    key = _Reference

    def generic_resolve(self, kind: _Reference, name: str) -> Any:
        return kind.table.types[kind.table.fields.index(name)]


@lower_getattr_generic(_Reference)
def _read_field(context: Any, builder: Any, kind: _Reference, address: Any, name: str) -> Any:
    place = kind.table.fields.index(name)
    field = builder.load(cgutils.gep_inbounds(builder, address, 0, place))
    return impl_ret_borrowed(context, builder, kind.table.types[place], field)


@intrinsic
def by_reference(typing: Any, table: Any) -> Any:
    """A named tuple, as its address. It must be an argument of a `compiled` function, which Python keeps alive."""
    return _Reference(table)(table), lambda context, builder, signature, values: cgutils.alloca_once_value(
        builder, values[0]
    )


class _Cache(caching.NullCache):
    """numba's cache on disk, which here is never stale, and never the reason that nothing starts."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._files: _Files | None = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            files = self._files = _Files(self._function)
        except RuntimeError:
            _say("No folder for compiled code can be written, so each start compiles. Set NUMBA_CACHE_DIR to one.")
            return None
        try:
            found = files.load_overload(signature, context)
        except Exception:  # A damaged pickle can raise anything.
            _say(f"The compiled code in {files.cache_path} is damaged, and is made again.")
            self._write(files.flush)
            return None
        if found is None:
            _say("Compiling the planning engine, which takes up to a minute after each installation.")
        return found

    def save_overload(self, signature: Any, code: Any) -> None:
        if self._files:
            self._write(self._files.save_overload, signature, code)

    def _write(self, write: Callable[..., None], *arguments: Any) -> None:
        try:
            write(*arguments)
        except OSError as error:
            _say(f"Compiled code cannot be kept ({error.strerror}), so each start compiles. Set NUMBA_CACHE_DIR.")


class _Files(caching.FunctionCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba's own stamp covers the function's file alone, and not its steps or the constants that they import.
        # Ours is in the files' names, because numba writes a new index before the code that it points to.
        self._name = f"{self._impl.filename_base}.{fingerprint(function)[:16]}"
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, self._name, None)

    def save_overload(self, signature: Any, code: Any) -> None:
        super().save_overload(signature, code)
        for file in Path(self._cache_path).glob(f"{self._impl.filename_base}.*nb[ic]"):
            if not file.name.startswith(self._name):
                file.unlink(missing_ok=True)


def can_compile_apart(function: Callable[..., Any]) -> bool:
    """Whether a `compiled` function is yet to be compiled, and another process could leave it on disk for this one."""
    try:
        files = _Files(getattr(function, "py_func", function))
    except RuntimeError:
        return False
    return not Path(files.cache_path, f"{files._name}.nbi").exists()


@cache
def _say(message: str) -> None:
    log.warning(message)


def fingerprint(function: Callable[..., Any]) -> str:
    """Changes with the source of any step that a function can reach, and with any number or table that they import."""
    return hashlib.sha256(b"".join(sorted(_ingredients(function.__globals__, set())))).hexdigest()


def _ingredients(names: dict[str, Any], seen: set[str]) -> Iterator[bytes]:
    seen.add(names["__name__"])
    yield Path(names["__file__"]).read_bytes() + Path(__file__).read_bytes()
    package = names["__name__"].split(".")[0]
    for name, value in names.items():
        is_ours = isinstance(value, ModuleType) and value.__name__.startswith(f"{package}.")
        home = value.py_func.__globals__ if is_jitted(value) else vars(value) if is_ours else None
        if home and home["__name__"] not in seen:
            yield from _ingredients(home, seen)
        elif isinstance(value, int | float | tuple | np.number | np.ndarray):
            yield f"{names['__name__']}.{name}={value.tolist() if isinstance(value, np.ndarray) else value}".encode()
        elif isinstance(value, type) and hasattr(value, "_fields"):
            yield f"{names['__name__']}.{name}={value._fields}".encode()
