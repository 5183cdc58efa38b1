"""Detection events in stim's sample formats, read as they arrive, and predicted observables in the same."""

import codecs
import re
from collections.abc import Iterator
from io import BufferedIOBase

import numpy as np

from dirsearch.base.errors import InputError, excerpt

IN_FORMATS, OUT_FORMATS = ("01", "b8", "dets"), ("01", "b8")

_BYTES_A_READ = 1 << 16
_DETS = re.compile(rb"shot(?:[ \t]+[DL][0-9]{1,18})*")


class ShotReader:
    """A record has the detectors, and then any observables, which are dropped."""

    def __init__(self, kind: str, detectors: int, observables: int, has_observables: bool = False) -> None:
        self.kind, self.detectors, self.observables = kind, detectors, observables
        self.width, self.count = detectors + observables * has_observables, 0
        if kind == "b8" and not self.width:
            raise InputError("the model has no detector, so a b8 file cannot show how many shots it holds")

    def batches(self, file: BufferedIOBase, most: int) -> Iterator[np.ndarray]:
        """Rows of zeros and ones: whatever has arrived, up to `most` at a time. All before a bad shot come first."""
        waiting, size = (
            bytearray(),
            max(_BYTES_A_READ, most * (self.width // 8 if self.kind == "b8" else self.width + 2)),
        )
        while arrived := file.read1(size):
            waiting += arrived
            if self.kind == "b8":
                whole = len(waiting) - len(waiting) % -(-self.width // 8)
            else:
                whole = waiting.rfind(b"\n", -len(arrived)) + 1
            yield from self._parsed(bytes(waiting[:whole]), most)
            del waiting[:whole]
        if self.kind == "01" and len(waiting.strip()) >= self.width:  # Only its line end is missing.
            yield from self._parsed(bytes(waiting.strip()) + b"\n" * bool(waiting), most)
        elif self.kind == "b8" and waiting:
            raise InputError(
                f"shot {self.count + 1:,} has {len(waiting):,} of {-(-self.width // 8):,} bytes: the input is cut off. "
                "If instead it is of another model or format, the shots before were misread too"
            )
        elif waiting.strip():
            cause = f"has {len(waiting.strip()):,} of {self.width:,} bits" if self.kind == "01" else "has no line end"
            hint = ". If it is whole, add one" * (self.kind == "dets")
            raise InputError(f"shot {self.count + 1:,} {cause}: the input is cut off{hint}")

    def _parsed(self, content: bytes, most: int) -> Iterator[np.ndarray]:
        if self.kind == "b8":
            size = -(-self.width // 8)
            records = [content[at : at + size] for at in range(0, len(content), size)]
        else:
            lines = map(bytes.strip, content.removeprefix(codecs.BOM_UTF8 * (not self.count)).split(b"\n")[:-1])
            records = [line for line in lines if line or (self.kind == "01" and not self.width)]
        parse = {"01": self._from_01, "b8": self._from_b8, "dets": self._from_dets}[self.kind]
        for start in range(0, len(records), most):
            rows, fault = [], None
            try:
                for record in records[start : start + most]:
                    rows.append(parse(record)[: self.detectors])
            except InputError as error:
                fault = InputError(f"shot {self.count + len(rows) + 1:,} {error}")
            self.count += len(rows)
            if rows:
                yield np.array(rows)
            if fault:
                raise fault

    def _from_01(self, line: bytes) -> np.ndarray:
        if line.translate(None, b"01"):
            raise InputError(f"is {_quoted(line)}, but the format 01 has only zeros and ones")
        if len(line) != self.width:
            hint = "; add --in-includes-appended-observables" * (len(line) == self.detectors + self.observables)
            raise InputError(f"has {len(line):,} bits, but the model's width is {self.width:,}{hint}")
        return np.frombuffer(line, np.uint8) & 1

    def _from_b8(self, record: bytes) -> np.ndarray:
        if record[-1] >> (self.width - 1) % 8 + 1:
            raise InputError(
                f"has a bit past the model's width of {self.width:,}, so the input is of another model or format"
            )
        return np.unpackbits(np.frombuffer(record, np.uint8), bitorder="little")

    def _from_dets(self, line: bytes) -> np.ndarray:
        if not _DETS.fullmatch(line):
            raise InputError(f"is {_quoted(line)}, but the format dets has lines such as 'shot D0 D7'")
        row = np.zeros(self.detectors, np.uint8)
        for word in line.split()[1:]:
            name, count = ("detectors", self.detectors) if word.startswith(b"D") else ("observables", self.observables)
            if (number := int(word[1:])) >= count:
                raise InputError(f"has {word.decode()}, but the model has {count:,} {name}")
            if name == "detectors" and row[number]:
                raise InputError(f"has {word.decode()} twice")
            if name == "detectors":
                row[number] = 1
        return row


def _quoted(line: bytes) -> str:
    return repr(excerpt(line.decode(errors="replace")))


def written(flips: np.ndarray, kind: str) -> bytes:
    """From a row of zeros and ones for each shot."""
    if kind == "b8":
        return np.packbits(flips, axis=1, bitorder="little").tobytes()
    return np.column_stack([flips + ord("0"), np.full(len(flips), ord("\n"))]).astype(np.uint8).tobytes()
