"""7.2 and 7.3.1 from the writing side: syntax elements into NAL units."""

import re
from collections import defaultdict

import bitstring

UE_MAX = 2**32 - 2


def escape(data):
    """7.4.2: insert the emulation prevention bytes."""
    return re.sub(b"\x00\x00(?=[\x00-\x03])", b"\x00\x00\x03", data)


class SyntaxWriter:
    """Writes one NAL unit. Each method picks an element's value, writes it and returns it.

    `values` gives an element one value, or a list with one for each time that it occurs. Any other
    element is drawn with `rng`, or without one gets the legal value nearest to 0.
    """

    def __init__(self, nal_unit_type, values=None, rng=None):
        self.nal_unit_type = nal_unit_type
        self.values, self.rng = values or {}, rng
        self.elements = []  # (name, value), in the order written
        self.written = defaultdict(list)
        self._bits = bitstring.BitArray()
        self.u("forbidden_zero_bit", 1, 0, 0)
        self._put("nal_unit_type", "u6", nal_unit_type)
        self.u("nuh_layer_id", 6, 0, 0)
        self.u("nuh_temporal_id_plus1", 3, 1, 1)

    def __getitem__(self, name):
        """The latest value of an element, or 0 if it is absent."""
        return (self.written.get(name) or [0])[-1]

    def flag(self, name):
        return self.u(name, 1)

    def u(self, name, bits, low=0, high=None):
        high = (1 << bits) - 1 if high is None else high
        return self._put(name, f"u{bits}", self._pick(name, low, high)) if bits else 0

    def ue(self, name, low=0, high=UE_MAX):
        return self._put(name, "ue", self._pick(name, low, high))

    def se(self, name, low, high):
        return self._put(name, "se", self._pick(name, low, high))

    def flags(self, names):
        for name in names.split():
            self.flag(name)

    def rbsp_trailing_bits(self):
        return self.align("rbsp_stop_one_bit", "rbsp_alignment_zero_bit")

    def align(self, one, zero):
        self._put(one, "u1", 1)
        while len(self._bits) % 8:
            self._put(zero, "u1", 0)
        return self

    def nal_unit(self, payload=b""):
        return escape(self._bits.to_bytes() + payload)

    def _pick(self, name, low, high):
        given, count = self.values.get(name), len(self.written[name])
        if isinstance(given, list):
            given = given[count] if count < len(given) else None
        if given is not None:
            return int(given)
        if self.rng is None:
            return min(max(0, low), high)
        if self.rng.random() < 0.25:
            return self.rng.choice((low, high))
        return self.rng.randint(low, high)

    def _put(self, name, dtype, value):
        self._bits += bitstring.Bits.from_dtype(dtype, value)
        self.elements.append((name, value))
        self.written[name].append(value)
        return value
