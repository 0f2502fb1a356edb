"""SIMD for kernels: a `Vector` is 8 signed lanes of 32 bits, or 4 of 64."""

from typing import TYPE_CHECKING, Any

import numpy as np
from llvmlite import ir
from numpy.typing import NDArray

from wcsp_core.kernel.declarations import SignedLanes, compiled, primitive

VECTOR_BYTES = 32
WORD = ir.IntType(64)

if TYPE_CHECKING:
    Vector = Any
else:

    class Vector:
        """Has + - & |. A comparison gives a mask: -1 in the lanes where it holds, and 0 elsewhere."""


def aligned_zeros(size: int, kind: Any) -> NDArray[Any]:
    """An array whose vectors do not straddle cache lines, with one spare vector to read past its end."""
    length = size * np.dtype(kind).itemsize + VECTOR_BYTES
    raw = np.zeros(length + 64, np.uint8)
    aligned: NDArray[Any] = raw[-raw.ctypes.data % 64 :][:length].view(kind)
    return aligned


def apart(builder: Any, access: Any, kind: str) -> Any:
    """Tell LLVM that memory of one kind never overlaps another's, so that it keeps values in registers."""
    add, zero = builder.module.add_metadata, WORD(0)
    node = add([kind, add(["wcsp"]), zero])
    access.set_metadata("tbaa", add([node, node, zero]))
    return access


def _lane(span: Any) -> Any:
    return span.type.elements[0].pointee


def _pointer(builder: Any, span: Any, at: Any) -> Any:
    kind = ir.VectorType(_lane(span), 8 * VECTOR_BYTES // _lane(span).width)
    return builder.bitcast(
        builder.gep(builder.extract_value(span, 0), [at], inbounds=True), kind.as_pointer()
    )


def _intrinsic(builder: Any, name: str, returns: Any, *args: Any) -> Any:
    kind = args[0].type
    suffix = f"v{kind.count}{kind.element}" if isinstance(kind, ir.VectorType) else str(kind)
    signature = ir.FunctionType(returns, [arg.type for arg in args])
    return builder.call(builder.module.declare_intrinsic(f"llvm.{name}.{suffix}", fnty=signature), args)


def _emit_load(builder: Any, span: Any, at: Any) -> Any:
    return apart(builder, builder.load(_pointer(builder, span, at), align=4), f"int{_lane(span).width}")


def _emit_store(builder: Any, span: Any, at: Any, vector: Any) -> None:
    apart(builder, builder.store(vector, _pointer(builder, span, at), align=4), f"int{_lane(span).width}")


def _emit_bits(builder: Any, mask: Any) -> Any:
    signs = builder.icmp_signed("<", mask, mask.type(None))
    return builder.zext(builder.bitcast(signs, ir.IntType(mask.type.count)), WORD)


def _reduce(builder: Any, name: str, vector: Any) -> Any:
    return builder.sext(_intrinsic(builder, f"vector.reduce.{name}", vector.type.element, vector), WORD)


def _count_zeros(builder: Any, name: str, word: Any) -> Any:
    return _intrinsic(builder, name, WORD, word, ir.IntType(1)(0))


@primitive(lambda builder, span: WORD(8 * VECTOR_BYTES // _lane(span).width))
def lanes(costs: SignedLanes) -> int:
    return VECTOR_BYTES // costs.itemsize


@primitive(_emit_load)
def load(costs: SignedLanes, at: int) -> Vector:
    return costs[at : at + lanes(costs)].copy()


@primitive(_emit_store)
def store(costs: SignedLanes, at: int, vector: Vector) -> None:
    costs[at : at + lanes(costs)] = vector


@compiled
def splat(number: Vector) -> Vector:
    """The number in every lane."""
    return number


@primitive(lambda builder, left, right: _intrinsic(builder, "smin", left.type, left, right))
def minimum(left: Vector, right: Vector) -> Vector:
    return np.minimum(left, right)


@primitive(lambda builder, left, right: _intrinsic(builder, "smax", left.type, left, right))
def maximum(left: Vector, right: Vector) -> Vector:
    return np.maximum(left, right)


@primitive(_emit_bits)
def bits(mask: Vector) -> int:
    """A bit for each lane of a mask."""
    return sum(1 << lane for lane, sign in enumerate(mask) if sign < 0)


@primitive(lambda builder, vector: _reduce(builder, "smin", vector))
def smallest(vector: Vector) -> int:
    return int(min(vector))


@primitive(lambda builder, vector: _reduce(builder, "smax", vector))
def largest(vector: Vector) -> int:
    return int(max(vector))


@primitive(lambda builder, word: _count_zeros(builder, "cttz", word))
def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


@primitive(lambda builder, word: builder.sub(WORD(63), _count_zeros(builder, "ctlz", word)))
def highest_bit(word: int) -> int:
    return (word % 2**64).bit_length() - 1
