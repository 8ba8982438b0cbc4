"""What a trace consists of: each NAL unit, followed by all that is in it."""

from collections.abc import Callable
from typing import NamedTuple

from hevc.errors import Problem
from hevc.headers.sei_payloads import Sei

UNPARSED = "unparsed"  # the name of a run of bits that is not taken apart


class Unit(NamedTuple):
    """A NAL unit. What a damaged header hides, or does not apply, is None."""

    nal_unit: int
    nal_unit_type: int | None
    type_name: str
    nuh_layer_id: int | None
    temporal_id: int | None
    size: int  # in bytes, as stored
    emulation_prevention_bytes: list[int]  # where in those bytes they are
    picture: int | None
    poc: int | None


class Block(NamedTuple):
    """The innermost block around an element of slice data, in luma samples."""

    ctu: int
    kind: str
    x: int
    y: int
    width: int
    height: int


class Bin(NamedTuple):
    """A bin, with the state of the arithmetic decoder just before it."""

    value: int
    kind: str  # "decision", "bypass" or "terminate"
    bit_offset: int
    range: int
    offset: int
    context: str | None = None
    ctx_inc: int | None = None
    p_state_idx: int | None = None
    val_mps: int | None = None


class Element(NamedTuple):
    """A syntax element. Those of a NAL unit follow each other without gap or overlap."""

    bit_offset: int
    bits: int
    name: str
    subscripts: tuple[int, ...]
    descriptor: str
    value: int | None
    block: Block | None = None
    bins: tuple[Bin, ...] = ()


Event = Unit | Element | Sei | Problem
Emit = Callable[[Event], None]
