"""Teaches Numba the two pointer types of the layer: spans and structs."""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import RefType, iternext_impl
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
)

from wcsp_core.kernel.fingerprint import CHECKED
from wcsp_core.kernel.vectors import apart

WORD = ir.IntType(64)


class SpanType(types.IterableType):
    """A pointer and a length. LLVM drops the length where nothing asks for it."""

    def __init__(self, stored: Any) -> None:
        self.stored = stored
        self.item = types.int64 if isinstance(stored, types.Integer) else stored
        super().__init__(f"Span[{stored}]")

    @property
    def iterator_type(self) -> "CursorType":
        return CursorType(self)


class CursorType(types.SimpleIteratorType):
    def __init__(self, span: SpanType) -> None:
        self.span = span
        super().__init__(f"Cursor[{span}]", span.item)


class StructType(types.Type):
    """A pointer to a block of 16-byte slots, one slot a field."""

    def __init__(self, owner: type, width: int, fields: dict[str, Any]) -> None:
        self.owner, self.width, self.fields = owner, width, fields
        super().__init__(f"{owner.__module__}.{owner.__name__}{width}")


@register_model(SpanType)
class SpanModel(models.StructModel):
    def __init__(self, manager: Any, span: SpanType) -> None:
        super().__init__(manager, span, [("data", types.CPointer(span.stored)), ("size", types.int64)])


@register_model(CursorType)
class CursorModel(models.StructModel):
    def __init__(self, manager: Any, cursor: CursorType) -> None:
        super().__init__(
            manager, cursor, [("span", cursor.span), ("at", types.EphemeralPointer(types.int64))]
        )


register_model(StructType)(models.OpaqueModel)


@infer_global(len)
class _Length(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        return types.int64(*args) if isinstance(args[0], SpanType) else None


@infer_global(operator.getitem)
class _Get(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        span, index = args
        if isinstance(span, SpanType) and index == types.slice2_type:
            return span(span, index)
        if isinstance(span, SpanType) and isinstance(index, types.Integer | types.Boolean):
            return span.item(span, types.int64)
        return None


@infer_global(operator.setitem)
class _Set(AbstractTemplate):
    def generic(self, args: Any, _: Any) -> Any:
        span, index, _ = args
        if isinstance(span, SpanType) and isinstance(index, types.Integer | types.Boolean):
            return types.none(span, types.int64, span.item)
        return None


def _require(context: Any, builder: Any, holds: Any) -> None:
    with cgutils.if_unlikely(builder, builder.not_(holds)):
        message = f"an index is out of range in {context.fndesc.qualname}"
        context.call_conv.return_user_exc(builder, IndexError, (message,))


def _cell(context: Any, builder: Any, span: Any, index: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, span, 2)
    if CHECKED:
        _require(context, builder, builder.icmp_unsigned("<", index, size))
    return builder.gep(data, [index], inbounds=True)


def _load(context: Any, builder: Any, kind: SpanType, span: Any, index: Any) -> Any:
    stored = apart(builder, builder.load(_cell(context, builder, span, index)), str(kind.stored))
    value = context.data_model_manager[kind.stored].from_data(builder, stored)
    return context.cast(builder, value, kind.stored, kind.item)


@lower_builtin(len, SpanType)
def _length(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


@lower_builtin(operator.getitem, SpanType, types.Integer)
def _get(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return _load(context, builder, signature.args[0], *args)


@lower_builtin(operator.getitem, SpanType, types.SliceType)
def _slice(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data, size = cgutils.unpack_tuple(builder, args[0], 2)
    bounds = context.make_helper(builder, signature.args[1], args[1])
    stop = builder.select(builder.icmp_signed("==", bounds.stop, WORD(2**63 - 1)), size, bounds.stop)
    if CHECKED:
        _require(context, builder, builder.icmp_unsigned("<=", bounds.start, stop))
        _require(context, builder, builder.icmp_unsigned("<=", stop, size))
    span = builder.insert_value(args[0], builder.gep(data, [bounds.start], inbounds=True), 0)
    return builder.insert_value(span, builder.sub(stop, bounds.start), 1)


@lower_builtin(operator.setitem, SpanType, types.Integer, types.Any)
def _set(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind = signature.args[0]
    value = context.cast(builder, args[2], kind.item, kind.stored)
    stored = context.data_model_manager[kind.stored].as_data(builder, value)
    apart(builder, builder.store(stored, _cell(context, builder, args[0], args[1])), str(kind.stored))
    return context.get_dummy_value()


@lower_builtin("getiter", SpanType)
def _iterate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    cursor = context.make_helper(builder, signature.return_type)
    cursor.span, cursor.at = args[0], cgutils.alloca_once_value(builder, WORD(0))
    return cursor._getvalue()


@lower_builtin("iternext", CursorType)
@iternext_impl(RefType.BORROWED)
def _advance(context: Any, builder: Any, signature: Any, args: Any, result: Any) -> None:
    cursor = context.make_helper(builder, signature.args[0], args[0])
    at = builder.load(cursor.at)
    more = builder.icmp_signed("<", at, builder.extract_value(cursor.span, 1))
    result.set_valid(more)
    with builder.if_then(more):
        result.yield_(_load(context, builder, signature.args[0].span, cursor.span, at))
        builder.store(builder.add(at, WORD(1), flags=["nsw"]), cursor.at)


def _slot(context: Any, builder: Any, owner: StructType, block: Any, name: str) -> Any:
    address = builder.gep(block, [WORD(16 * list(owner.fields).index(name))], inbounds=True)
    return builder.bitcast(address, context.get_value_type(owner.fields[name]).as_pointer())


@lower_getattr_generic(StructType)
def _load_field(context: Any, builder: Any, owner: StructType, block: Any, name: str) -> Any:
    slot = _slot(context, builder, owner, block, name)

    def fixed(address: Any) -> Any:
        """Arrays and nested structs stay put while a kernel runs."""
        value = builder.load(address)
        value.set_metadata("invariant.load", builder.module.add_metadata([]))
        return value

    if isinstance(owner.fields[name], SpanType):
        parts = [fixed(cgutils.gep_inbounds(builder, slot, 0, part)) for part in (0, 1)]
        return cgutils.pack_struct(builder, parts)
    if isinstance(owner.fields[name], StructType):
        return fixed(slot)
    return apart(builder, builder.load(slot), f"{owner}.{name}")


@lower_setattr_generic(StructType)
def _store_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    owner, given = signature.args
    if isinstance(owner.fields[name], SpanType | StructType):
        raise TypeError(f"only Python may replace {owner}.{name}")
    value = context.cast(builder, args[1], given, owner.fields[name])
    apart(builder, builder.store(value, _slot(context, builder, owner, args[0], name)), f"{owner}.{name}")
