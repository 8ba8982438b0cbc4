"""7.3.7 Short-term reference picture set syntax."""

from collections.abc import Sequence
from typing import NamedTuple

from hevc.bitstream.reader import HeaderReader, Structure
from hevc.errors import StreamError
from hevc.headers.sub_layer_ordering import MAX_DPB_SIZE


class ShortTermEntry(NamedTuple):
    delta_poc: int
    used_by_curr_pic: int


# The earlier pictures (S0), nearest first, then the later ones (S1), nearest first.
ShortTermRps = tuple[ShortTermEntry, ...]


def st_ref_pic_set(
    reader: HeaderReader, earlier_sets: Sequence[ShortTermRps], *, in_slice_header: bool
) -> ShortTermRps:
    """7.3.7 Short-term reference picture set syntax."""
    read = reader.into(Structure(), "7.4.8")
    if earlier_sets and read.flag("inter_ref_pic_set_prediction_flag"):
        back = read.ue("delta_idx_minus1", 0, len(earlier_sets) - 1) if in_slice_header else 0
        return _predicted_set(read, earlier_sets[-1 - back])
    negative = read.ue("num_negative_pics", 0, MAX_DPB_SIZE - 1)
    positive = read.ue("num_positive_pics", 0, MAX_DPB_SIZE - 1 - negative)
    entries = []
    for side, count, direction in (("s0", negative, -1), ("s1", positive, 1)):
        delta_poc = 0
        for i in range(count):
            delta_poc += direction * (read.ue(f"delta_poc_{side}_minus1", 0, 2**15 - 1, at=i) + 1)
            used = read.flag(f"used_by_curr_pic_{side}_flag", at=i)
            entries.append(ShortTermEntry(delta_poc, used))
    return tuple(entries)


def _predicted_set(read: HeaderReader, source: ShortTermRps) -> ShortTermRps:
    """The pictures of `source`, and the picture that it belongs to, seen from deltaRps away."""
    sign = 1 - 2 * read.flag("delta_rps_sign")
    delta_rps = sign * (read.ue("abs_delta_rps_minus1", 0, 2**15 - 1) + 1)
    entries = []
    for j, delta_poc in enumerate([entry.delta_poc for entry in source] + [0]):
        used = read.flag("used_by_curr_pic_flag", at=j)
        if (used or read.flag("use_delta_flag", at=j)) and delta_poc + delta_rps != 0:
            entries.append(ShortTermEntry(delta_poc + delta_rps, used))
    if len(entries) >= MAX_DPB_SIZE:
        message = f"the predicted set has more than {MAX_DPB_SIZE - 1} pictures"
        raise StreamError(read.problem(message, "inter_ref_pic_set_prediction_flag"))
    return tuple(sorted(entries, key=lambda entry: (entry.delta_poc > 0, abs(entry.delta_poc))))
