"""numba types for vectors of 256 bits, such as 16 lanes of 16 bits or 4 words of 64, and for cache lines of 64 bytes.

numba widens small integers to 64 bits, so its own loops cannot use narrow lanes. These operations are LLVM's portable
ones: they become AVX2, SSE2 or NEON instructions, whichever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

VECTOR_BITS = 256
SHORT_LANES = VECTOR_BITS // 16
LANE_BITS = 6  # Of a byte's place in a line.
BYTE_LANES = 1 << LANE_BITS

_PAIRS, _FLOATS = (ir.VectorType(kind, SHORT_LANES // 2) for kind in (ir.IntType(32), ir.FloatType()))
_SIXTEENS, _HIGH_HALVES = _PAIRS([16] * _PAIRS.count), _PAIRS([-1 << 16] * _PAIRS.count)


class _Vector(types.Type):
    def __init__(self, bits: int, width: int = VECTOR_BITS) -> None:
        self.bits, self.lanes = bits, width // bits
        super().__init__(f"Vector{bits}x{self.lanes}")


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, ir.VectorType(ir.IntType(kind.bits), kind.lanes))


def new_vectors(count: int, dtype: type = np.int16) -> np.ndarray:
    """`count` vectors of zeros, a row each, none of which straddles a cache line."""
    size = np.dtype(dtype).itemsize
    lanes = VECTOR_BITS // (8 * size)
    memory: np.ndarray = np.zeros(count * lanes + 128, dtype)
    skipped = -memory.ctypes.data % 64 // size
    return memory[skipped : skipped + count * lanes].reshape(count, lanes)


def _operation(generate: Callable[..., Any], result: Any = None) -> Any:
    """An intrinsic on one or two vectors of one type. It gives another, or a `result`."""

    def lower(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return generate(builder, *arguments)

    def unary(_context: Any, a: Any) -> Any:
        return (result or a)(a), lower

    def binary(_context: Any, a: Any, b: Any) -> Any:
        return (result or a)(a, a), lower

    return intrinsic(unary if generate.__code__.co_argcount == 2 else binary)


def _call(builder: Any, name: str, a: Any, *others: Any) -> Any:
    kind = ir.FunctionType(a.type, [a.type, *(other.type for other in others)])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{a.type.count}{a.type.element}")
    return builder.call(function, [a, *others])


def _high_half(builder: Any, a: Any, b: Any) -> Any:
    bits, lanes = a.type.element.width, a.type.count
    wide = ir.VectorType(ir.IntType(2 * bits), lanes)
    product = builder.mul(builder.sext(a, wide), builder.sext(b, wide))
    return builder.trunc(builder.lshr(product, wide([bits] * lanes)), a.type)


def _lane_bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(truths.type.count)), ir.IntType(64))


def _squares(builder: Any, a: Any) -> Any:
    """LLVM makes one instruction of this pattern."""
    wide, halves = ir.VectorType(ir.IntType(32), SHORT_LANES), ir.VectorType(ir.IntType(32), SHORT_LANES // 2)
    squares = builder.mul(builder.sext(a, wide), builder.sext(a, wide))
    even, odd = (
        builder.shuffle_vector(squares, squares, halves(list(range(first, SHORT_LANES, 2)))) for first in (0, 1)
    )
    return builder.add(even, odd)


def _total(builder: Any, a: Any) -> Any:
    name = f"llvm.vector.reduce.add.v{a.type.count}{a.type.element}"
    function = cgutils.get_or_insert_function(builder.module, ir.FunctionType(a.type.element, [a.type]), name)
    return builder.zext(builder.call(function, [a]), ir.IntType(64))


def _float_sum(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.fadd(builder.bitcast(a, _FLOATS), builder.bitcast(b, _FLOATS)), _PAIRS)


def _float_difference(builder: Any, a: Any, b: Any) -> Any:
    return builder.bitcast(builder.fsub(builder.bitcast(a, _FLOATS), builder.bitcast(b, _FLOATS)), _PAIRS)


def _high_halves(builder: Any, even: Any, odd: Any) -> Any:
    pairs = builder.or_(builder.lshr(even, _SIXTEENS), builder.and_(odd, _HIGH_HALVES))
    return builder.bitcast(pairs, ir.VectorType(ir.IntType(16), SHORT_LANES))


# A vector of 32-bit lanes may hold floats. A 16-bit lane is the high half of one, as in bfloat16.
even_floats = _operation(lambda builder, a: builder.shl(builder.bitcast(a, _PAIRS), _SIXTEENS), _Vector(32))
odd_floats = _operation(lambda builder, a: builder.and_(builder.bitcast(a, _PAIRS), _HIGH_HALVES), _Vector(32))
float_sum, float_difference = _operation(_float_sum), _operation(_float_difference)
high_halves = _operation(_high_halves, _Vector(16))  # The inverse of `even_floats` and `odd_floats`.
quadrupled = _operation(lambda builder, a: builder.shl(a, a.type([2] * a.type.count)))
quartered = _operation(lambda builder, a: builder.lshr(a, a.type([2] * a.type.count)))
excess = _operation(lambda builder, a, b: _call(builder, "usub.sat", a, b))  # Of a over b, both without sign.
paired_squares = _operation(_squares, _Vector(32))  # Of 16-bit lanes, added two by two.
total = _operation(_total, types.uint64)  # Of the lanes, wrapped round.
plus = _operation(lambda builder, a, b: _call(builder, "sadd.sat", a, b))
plus_unsigned = _operation(lambda builder, a, b: _call(builder, "uadd.sat", a, b))
minus = _operation(lambda builder, a, b: _call(builder, "ssub.sat", a, b))
wrapped_sum = _operation(lambda builder, a, b: builder.add(a, b))
wrapped_product = _operation(lambda builder, a, b: builder.mul(a, b))
times = _operation(_high_half)  # For 16 bits, a b / 65536.
least = _operation(lambda builder, a, b: _call(builder, "smin", a, b))
least_unsigned = _operation(lambda builder, a, b: _call(builder, "umin", a, b))
most = _operation(lambda builder, a, b: _call(builder, "smax", a, b))
magnitude = _operation(lambda builder, a: _call(builder, "abs", a, ir.IntType(1)(0)))
# These two give -1 in the lanes where it holds, and 0 in the others.
signs = _operation(lambda builder, a: builder.sext(builder.icmp_signed("<", a, a.type(None)), a.type))
equal = _operation(lambda builder, a, b: builder.sext(builder.icmp_signed("==", a, b), a.type))
without = _operation(lambda builder, a, b: builder.and_(a, builder.not_(b)))
nonzero_lanes = _operation(
    lambda builder, a: _lane_bits(builder, builder.icmp_signed("!=", a, a.type(None))), types.uint64
)
negative_lanes = _operation(
    lambda builder, a: _lane_bits(builder, builder.icmp_signed("<", a, a.type(None))), types.uint64
)
lanes_below = _operation(lambda builder, a, b: _lane_bits(builder, builder.icmp_unsigned("<", a, b)), types.uint64)


def _define(symbol: Any, operation: Any) -> None:
    overload(symbol, jit_options={"forceinline": True})(
        lambda a, b: (lambda a, b: operation(a, b)) if isinstance(a, _Vector) and a == b else None
    )


_define(operator.and_, _operation(lambda builder, a, b: builder.and_(a, b)))
_define(operator.or_, _operation(lambda builder, a, b: builder.or_(a, b)))
_define(operator.xor, _operation(lambda builder, a, b: builder.xor(a, b)))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, kind: _Vector) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, context.get_value_type(kind).as_pointer()), [arguments[1]])


def _load_and_store(width: int) -> tuple[Any, Any]:
    """Of the vector with this index in a contiguous array."""

    def load(_context: Any, array: Any, index: Any) -> Any:
        kind = _Vector(array.dtype.bitwidth, width)

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return builder.load(_address(context, builder, signature, arguments, kind), align=1)

        return kind(array, types.uint64), lower

    def store(_context: Any, array: Any, index: Any, value: Any) -> Any:
        kind = _Vector(array.dtype.bitwidth, width)

        def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            builder.store(arguments[2], _address(context, builder, signature, arguments, kind), align=1)
            return context.get_dummy_value()

        return types.none(array, types.uint64, kind), lower

    return intrinsic(load), intrinsic(store)


def _broadcast(element: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = context.get_value_type(signature.return_type)
        first = builder.insert_element(vector(None), arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), vector.count)(None))

    return intrinsic(lambda _context, value: (_Vector(element.bitwidth)(element), lower))


def _partners(_context: Any, vector: Any, bit: Any) -> Any:
    """LLVM shuffles only by constants, so there is a branch for each bit."""

    def lower(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        blocks, done = [builder.append_basic_block() for _ in range(LANE_BITS)], builder.append_basic_block()
        switch, results = builder.switch(arguments[1], blocks[0]), []
        for place, block in enumerate(blocks):
            switch.add_case(place, block)
            builder.position_at_end(block)
            order = ir.VectorType(ir.IntType(32), BYTE_LANES)([lane ^ 1 << place for lane in range(BYTE_LANES)])
            results.append(builder.shuffle_vector(arguments[0], arguments[0], order))
            builder.branch(done)
        builder.position_at_end(done)
        joined = builder.phi(arguments[0].type)
        for result, block in zip(results, blocks, strict=True):
            joined.add_incoming(result, block)
        return joined

    return vector(vector, types.int64), lower


load, store = _load_and_store(VECTOR_BITS)
load_line, store_line = _load_and_store(8 * BYTE_LANES)
partners: Any = intrinsic(_partners)  # In each byte of a line, the byte whose place differs in this bit.
in_every_short: Any = _broadcast(types.int16)
in_every_pair: Any = _broadcast(types.int32)
in_every_word: Any = _broadcast(types.uint64)
