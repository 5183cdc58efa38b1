"""Tests 64 columns of a row at once: for each other row, a mask says which of those columns lie on it."""

from typing import Any, NamedTuple

import numba
import numpy as np
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from dirsearch.base.jit import ONE, kernel
from dirsearch.parity.columns import Lists, entries

_MOST_ENTRIES = 1 << 22  # 256 MiB of masks.


class Masks(NamedTuple):
    """A chunk is up to 64 columns of one row. An entry of a chunk covers one word of eight other rows."""

    first_chunk: np.ndarray  # Of each row.
    first_entry: np.ndarray  # Of each chunk.
    word: np.ndarray
    masks: np.ndarray  # Eight for each entry. A problem too dense for them has none at all.


def masks_of(rows: Lists, on_row: Lists) -> Masks:
    return Masks(*_masks(rows, on_row, _MOST_ENTRIES))


@kernel
def _masks(rows: Lists, on_row: Lists, most: int) -> tuple[np.ndarray, ...]:
    row_count = len(on_row.start) - 1
    first_chunk = np.zeros(row_count + 1, np.uint32)
    for row in range(row_count):
        first_chunk[row + 1] = first_chunk[row] + (len(entries(on_row, row)) + 63) // 64
    first_entry = np.zeros(first_chunk[-1] + 1, np.uint32)
    words, masks = np.zeros(0, np.uint32), np.zeros(0, np.uint64)
    for filling in range(2):  # The first pass only measures.
        entry_of, count = np.full(row_count // 8 + 1, -1), 0
        for row in range(row_count):
            for index, column in enumerate(entries(on_row, row)):
                chunk = first_chunk[row] + index // 64
                for other in entries(rows, column):
                    if entry_of[other >> 3] < first_entry[chunk]:
                        entry_of[other >> 3] = count
                        count += 1
                    if filling:
                        words[entry_of[other >> 3]] = other >> 3
                        masks[8 * entry_of[other >> 3] + (other & 7)] |= ONE << np.uint64(index & 63)
                first_entry[chunk + 1] = count
            if count > most:
                return first_chunk, np.zeros(len(first_entry), np.uint32), words, masks
        if not filling:
            words, masks = np.zeros(count, np.uint32), np.zeros(8 * count, np.uint64)
    return first_chunk, first_entry, words, masks


@intrinsic
def _scan(_context: Any, marks: Any, words: Any, masks: Any, first: Any, end: Any, least: Any, high: Any) -> Any:
    """Over the entries from `first` to `end`: the columns on a row marked below `least`, and from `high` up.

    numba would not vectorise this loop, so it is written with LLVM's portable vector types.
    """
    eight_marks, eight_masks = ir.VectorType(ir.IntType(8), 8), ir.VectorType(ir.IntType(64), 8)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        mark_data, word_data, mask_data = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:3], arguments, strict=False)
        )

        def load_eight(data: Any, index: Any, kind: Any) -> Any:
            return builder.load(builder.gep(builder.bitcast(data, kind.as_pointer()), [index]), align=1)

        def in_every_byte(value: Any) -> Any:
            return builder.bitcast(builder.mul(value, value.type(0x0101010101010101)), eight_marks)

        totals = [cgutils.alloca_once_value(builder, eight_masks(None)) for _ in range(2)]
        with cgutils.for_range(builder, arguments[4], start=arguments[3]) as loop:
            word = builder.zext(builder.load(builder.gep(word_data, [loop.index])), loop.index.type)
            row_marks, row_masks = (
                load_eight(mark_data, word, eight_marks),
                load_eight(mask_data, loop.index, eight_masks),
            )
            is_low = builder.icmp_signed("<", row_marks, in_every_byte(arguments[5]))
            is_high = builder.icmp_signed(">", row_marks, in_every_byte(builder.sub(arguments[6], loop.index.type(1))))
            for total, chosen in zip(totals, (is_low, is_high), strict=True):
                builder.store(
                    builder.or_(builder.load(total), builder.and_(builder.sext(chosen, eight_masks), row_masks)), total
                )
        union = cgutils.get_or_insert_function(
            builder.module, ir.FunctionType(ir.IntType(64), [eight_masks]), "llvm.vector.reduce.or.v8i64"
        )
        unions = [builder.call(union, [builder.load(total)]) for total in totals]
        return context.make_tuple(builder, signature.return_type, unions)

    return numba.types.UniTuple(numba.uint64, 2)(marks, words, masks, *[numba.int64] * 4), generate


scan: Any = _scan
