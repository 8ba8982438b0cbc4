"""Slice data of random bins: legal, but unlike anything that an encoder would choose.

Our parser walks the syntax, and the reader that it is given makes up each bin and encodes it. A
fault of the parser thus gives a stream that HM reads differently, or not at all.
"""

from collections import defaultdict, deque

from hevc.cabac import contexts as ctx
from hevc.cabac.elements import ElementReader
from hevc.slice_data.segment import SliceDataParser
from tests.writers import cabac


class InventingReader(ElementReader):
    def __init__(self, parser, rng, end_ts):
        super().__init__(b"")
        self.parser, self.rng, self.end_ts = parser, rng, end_ts
        self.encoder = cabac.ArithmeticEncoder()
        self.substream_ends = []
        self.forced = deque()  # the bins of an element whose value has a range to keep
        self.odds = defaultdict(lambda: rng.choice((0.15, 0.5, 0.5, 0.85)))
        self.odds[ctx.CU_TRANSQUANT_BYPASS_FLAG] = 0.15
        self.odds[ctx.CU_SKIP_FLAG] = self.odds[ctx.PRED_MODE_FLAG] = 0.3
        self.wildness = rng.choice((0, 0.02, 0.2))

    def _bin(self, odds):
        return self.forced.popleft() if self.forced else int(self.rng.random() < odds)

    def _magnitude(self, highest):
        """Mostly small, but now and then of any size, up to the very highest."""
        if self.rng.random() >= self.wildness:
            return min(int(self.rng.expovariate(0.3)), highest)
        return min(self.rng.getrandbits(self.rng.randint(1, highest.bit_length() + 1)), highest)

    def initialize(self):
        self.encoder.start(self.contexts)

    def read_bits(self, count):
        return b""  # only the slice segment header is passed over in this way

    def finish(self, element):
        if element != "pcm_flag":
            self.substream_ends.append(len(self.encoder.bits) // 8)

    def decode_decision(self, ctx_idx):
        bin_val, state = self._bin(self.odds[ctx_idx]), self.contexts[ctx_idx]
        self.contexts[ctx_idx] = state.after_mps if bin_val == state.val_mps else state.after_lps
        self.encoder.decision(ctx_idx, bin_val)
        return bin_val

    def decode_bypass(self):
        self.encoder.bypass(bin_val := self._bin(0.5))
        return bin_val

    def decode_terminate(self):
        self.encoder.terminate(bin_val := self._bin(0.1))
        return bin_val

    def align_bypass(self):
        self.encoder.align()

    def end_of_slice_segment_flag(self):
        self.forced.append(int(self.parser.ctb_addr_ts == self.end_ts))
        return self.decode_terminate()

    def end_of_subset_one_bit(self):
        self.forced.append(1)
        return self.decode_terminate()

    def pcm_sample(self, c_idx, count, bit_depth):
        samples = [self.rng.getrandbits(bit_depth) for _ in range(count)]
        for sample in samples:
            self.encoder.bits += cabac.fixed_length(sample, bit_depth)
        return samples

    def cu_qp_delta_abs(self):
        reach = 26 + self.parser.sps.qp_bd_offset_y // 2
        value = self.rng.choice((-reach, reach - 1, self.rng.randrange(-reach, reach), 0, 1, -2))
        self.forced += cabac.cu_qp_delta_abs(abs(value)) + [int(value < 0)] * bool(value)
        return super().cu_qp_delta_abs()

    def abs_mvd_minus2(self):
        self.forced += cabac.exp_golomb(self._magnitude(2**15 - 3), 1)
        return super().abs_mvd_minus2()

    def coeff_abs_level_remaining(self, rice, log2_range, extended):
        value = self._magnitude((1 << log2_range) - 4)
        self.forced += cabac.coeff_abs_level_remaining(value, rice, log2_range, extended)
        return super().coeff_abs_level_remaining(rice, log2_range, extended)


class SliceDataInventor(SliceDataParser):
    """After `parse`, `substreams` has those of each slice segment."""

    def __init__(self, segments, rng):
        super().__init__(segments)
        self.rng, self.readers = rng, []
        starts = [self.layout.rs_to_ts[s.header.slice_segment_address] for s in segments]
        self.ends = [*starts[1:], len(self.layout.ts_to_rs)]

    def new_reader(self, segment):
        self.readers.append(InventingReader(self, self.rng, self.ends[len(self.readers)]))
        return self.readers[-1]

    @property
    def substreams(self):
        for reader in self.readers:
            data, ends = reader.encoder.data(), reader.substream_ends
            yield [data[start:end] for start, end in zip([0, *ends], ends, strict=False)]
