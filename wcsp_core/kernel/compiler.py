"""Compiles a kernel and all that it calls into one object file.

Numba's dispatcher would optimise each function anew inside each of its callers, and once for each
mix of argument types. Here a function is typed once, by its annotations, and LLVM runs once a kernel.
"""

import inspect
from collections.abc import Callable
from functools import cache
from typing import Any, get_args, get_origin

from numba import from_dtype, types
from numba.core import compiler
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, signature
from numba.extending import infer_getattr, typeof_impl

from wcsp_core.kernel.declarations import Routine, hints_of, is_struct, item_type
from wcsp_core.kernel.pointers import SpanType, StructType
from wcsp_core.kernel.vector_type import VectorType
from wcsp_core.kernel.vectors import Vector

_SCALARS = {int: types.int64, float: types.float64, bool: types.boolean, type(None): types.none}


class _Unit:
    """The kernel that is being compiled."""

    current: "_Unit"

    def __init__(self, name: str, width: int) -> None:
        self.width = width
        self.library = cpu_target.target_context.codegen().create_library(name)
        self.library.enable_object_caching()
        self.descriptors: dict[Callable[..., Any], Any] = {}

    def add(self, function: Callable[..., Any], parameters: tuple[Any, ...]) -> Any:
        if function not in self.descriptors:
            flags = compiler.Flags()
            flags.nrt, flags.error_model, flags.no_rewrites = False, "numpy", False
            flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
            returns = _numba_type(hints_of(function)["return"], self.width)
            contexts = cpu_target.typing_context, cpu_target.target_context
            result = compiler.compile_extra(*contexts, function, parameters, returns, flags, {}, self.library)
            self.descriptors[function] = result.fndesc
        return self.descriptors[function]


def compile_kernel(kernel: Callable[..., Any], width: int, symbol: str) -> bytes:
    with global_compiler_lock:
        unit = _Unit.current = _Unit(symbol, width)
        entry = unit.add(kernel, _parameter_types(kernel)).mangled_name
        module = unit.library._final_module
        module.get_function(entry).name = symbol
        for function in module.functions:
            if not function.is_declaration and function.name != symbol:
                function.linkage = "internal"  # free to be inlined and dropped
        for variable in module.global_variables:
            if not variable.is_declaration:
                variable.linkage = "internal"
        unit.library.finalize()
        unit.library.get_pointer_to_function(symbol)
        return bytes(unit.library._get_compiled_object())


@cache
def _numba_type(hint: Any, width: int) -> Any:
    if hint in _SCALARS:
        return _SCALARS[hint]
    if hint is Vector:
        return VectorType(width)
    if get_origin(hint) is tuple:
        return types.BaseTuple.from_types([_numba_type(part, width) for part in get_args(hint)])
    if is_struct(hint):
        return StructType(
            hint, width, {name: _numba_type(kind, width) for name, kind in hints_of(hint).items()}
        )
    return SpanType(from_dtype(item_type(hint, width)))


def _parameter_types(function: Callable[..., Any]) -> tuple[Any, ...]:
    names = [name for name in inspect.signature(function).parameters if name != "self"]
    return tuple(_numba_type(hints_of(function)[name], _Unit.current.width) for name in names)


@cache
def _template(function: Callable[..., Any], emit: Callable[..., Any] | None) -> Any:
    """How Numba types and lowers a call of the function."""

    class Call(AbstractTemplate):
        key = function
        this = None  # Numba sets it to the receiver of a method

        def generic(self, args: Any, keywords: Any) -> Any:
            wanted = _parameter_types(function)
            if keywords or len(args) != len(wanted) or not all(map(self.context.can_convert, args, wanted)):
                return None
            return signature(
                _numba_type(hints_of(function)["return"], _Unit.current.width), *wanted, recvr=self.this
            )

    def lower(context: Any, builder: Any, called: Any, args: Any) -> Any:
        if emit is None:
            return context.call_internal(builder, _Unit.current.add(function, called.args), called, args)
        result = emit(builder, *args)
        return context.get_dummy_value() if called.return_type == types.none else result

    cpu_target.target_context.insert_func_defn([(lower, function, (types.VarArg(types.Any),))])
    return Call


@typeof_impl.register(Routine)
def _type_routine(routine: Routine, _: Any) -> Any:
    return types.Function(_template(routine.function, routine.emit))


@infer_getattr
class _Members(AttributeTemplate):
    key = StructType

    def generic_resolve(self, owner: StructType, name: str) -> Any:
        if name in owner.fields:
            return owner.fields[name]
        method = vars(owner.owner).get(name)
        return types.BoundFunction(_template(method, None), owner) if method else None
