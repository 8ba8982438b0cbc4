"""Traces as lists, for the tests to look through."""

from dataclasses import dataclass, field
from functools import cache
from pathlib import Path

from hevc.bitstream.annex_b import split_byte_stream
from hevc.errors import Problem
from hevc.inspect.trace.events import Element, Unit
from hevc.inspect.trace.selection import Selection
from hevc.inspect.trace.stream import trace

DATA = Path(__file__).parents[3] / "data"


@dataclass
class Traced:
    unit: Unit
    elements: list = field(default_factory=list)
    problems: list = field(default_factory=list)
    messages: list = field(default_factory=list)

    @property
    def names(self):
        return [element.name for element in self.elements]


def traced(source, **selection):
    units = []

    def collect(event):
        if isinstance(event, Unit):
            units.append(Traced(event))
        elif isinstance(event, Element):
            units[-1].elements.append(event)
        else:
            (units[-1].problems if isinstance(event, Problem) else units[-1].messages).append(event)

    trace(source, collect, Selection(**selection), report=lambda problem: None)
    return units


def vector(name):
    return DATA / ("hm-vectors" if name.isdecimal() else "inspect") / f"{name}.hevc"


@cache
def traced_picture(name, picture):
    return traced(vector(name), pictures=[range(picture, picture + 1)], bins=True)


def nal_units(data):
    return list(split_byte_stream([data]))


def byte_stream(units):
    return b"".join(b"\0\0\1" + unit for unit in units)


def bits_of(stored):
    return "".join(f"{byte:08b}" for byte in stored.replace(b"\0\0\3", b"\0\0"))


def code_of(element):
    """The bits that stand for an element outside the arithmetic code, by clauses 7.2 and 9.2."""
    value = element.value
    if element.descriptor == "se(v)":
        value = 2 * value - 1 if value > 0 else -2 * value
    if element.descriptor in ("ue(v)", "se(v)"):
        return "0" * ((value + 1).bit_length() - 1) + f"{value + 1:b}"
    return f"{value:0{element.bits}b}"


def assert_accounts_for_every_bit(units, stream):
    stored = nal_units(stream)
    for each in units:
        bits, position = bits_of(stored[each.unit.nal_unit]), 0
        for element in each.elements:
            assert element.bit_offset == position and element.bits >= 0, (each.unit, element)
            position += element.bits
            if element.descriptor not in ("ae(v)", ""):
                assert bits[element.bit_offset : position] == code_of(element), element
        assert position == len(bits), each.unit
        assert each.unit.size == len(bits) // 8 + len(each.unit.emulation_prevention_bytes)
