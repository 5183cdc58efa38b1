"""A numba type for 64 bytes. These are LLVM's portable operations, so they fit any processor's vector registers."""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, register_model

LANE_BITS = 6
LANES = 1 << LANE_BITS

_VECTOR, _PLACES = ir.VectorType(ir.IntType(8), LANES), ir.VectorType(ir.IntType(32), LANES)


class _Bytes(types.Type):
    def __init__(self) -> None:
        super().__init__("Bytes")


@register_model(_Bytes)
class _BytesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Bytes) -> None:
        super().__init__(manager, kind, _VECTOR)


_BYTES = _Bytes()


def _binary(generate: Callable[..., Any], result: Any = _BYTES) -> Any:
    def lower(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return generate(builder, *arguments)

    return intrinsic(lambda _context, a, b: (result(_BYTES, _BYTES), lower))


def _call(builder: Any, name: str, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}i8"), [a, b])


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [arguments[1]])


def _load(_context: Any, array: Any, index: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return _BYTES(array, types.uint64), lower


def _store(_context: Any, array: Any, index: Any, value: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _address(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return types.none(array, types.uint64, _BYTES), lower


def _partners(_context: Any, vector: Any, bit: Any) -> Any:
    """LLVM shuffles only by constants, so there is a branch for each bit."""

    def lower(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        blocks, done = [builder.append_basic_block() for _ in range(LANE_BITS)], builder.append_basic_block()
        switch, results = builder.switch(arguments[1], blocks[0]), []
        for place, block in enumerate(blocks):
            switch.add_case(place, block)
            builder.position_at_end(block)
            order = _PLACES([lane ^ 1 << place for lane in range(LANES)])
            results.append(builder.shuffle_vector(arguments[0], arguments[0], order))
            builder.branch(done)
        builder.position_at_end(done)
        joined = builder.phi(_VECTOR)
        for result, block in zip(results, blocks, strict=True):
            joined.add_incoming(result, block)
        return joined

    return _BYTES(_BYTES, types.int64), lower


load: Any = intrinsic(_load)  # The vector with this index in a contiguous array.
store: Any = intrinsic(_store)
partners: Any = intrinsic(_partners)  # In each lane, that of the lane whose number differs in this bit.
plus = _binary(lambda builder, a, b: _call(builder, "uadd.sat", a, b))
least = _binary(lambda builder, a, b: _call(builder, "umin", a, b))
below = _binary(
    lambda builder, a, b: builder.bitcast(builder.icmp_unsigned("<", a, b), ir.IntType(LANES)), types.uint64
)
