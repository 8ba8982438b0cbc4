"""From a path, bytes or a binary file to the NAL units in it."""

import io
import os
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import BinaryIO, NamedTuple

from hevc.bitstream.annex_b import split_byte_stream

Source = str | os.PathLike[str] | bytes | bytearray | memoryview | BinaryIO


class CodedUnit(NamedTuple):
    """A NAL unit as stored, and its presentation time in seconds if a container gives one."""

    data: bytes
    timestamp: Fraction | None = None


def read_coded_units(source: Source, track: int | None = None) -> Iterator[CodedUnit]:
    """Yield the NAL units of `source` in decoding order."""
    if isinstance(source, str | os.PathLike):
        source = Path(source).read_bytes()
    file = io.BytesIO(source) if isinstance(source, bytes | bytearray | memoryview) else source
    return map(CodedUnit, split_byte_stream(iter(lambda: file.read(1 << 16), b"")))
