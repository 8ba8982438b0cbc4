"""7.3.4 Scaling list data syntax."""

from typing import NamedTuple

from hevc.bitstream.reader import HeaderReader, Structure


class ScalingList(NamedTuple):
    """Up to 64 factors in up-right diagonal order, and the factor of the DC coefficient."""

    factors: tuple[int, ...]
    dc: int


ScalingLists = tuple[tuple[ScalingList, ...], ...]  # by sizeId, then by matrixId

# fmt: off
_FLAT = ScalingList((16,) * 16, 16)  # Table 7-5
_INTRA = ScalingList((  # Table 7-6
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 16, 17, 16, 17, 18,
    17, 18, 18, 17, 18, 21, 19, 20, 21, 20, 19, 21, 24, 22, 22, 24,
    24, 22, 22, 24, 25, 25, 27, 30, 27, 25, 25, 29, 31, 35, 35, 31,
    29, 36, 41, 44, 41, 36, 47, 54, 54, 47, 65, 70, 65, 88, 88, 115,
), 16)
_INTER = ScalingList((
    16, 16, 16, 16, 16, 16, 16, 16, 16, 16, 17, 17, 17, 17, 17, 18,
    18, 18, 18, 18, 18, 20, 20, 20, 20, 20, 20, 20, 24, 24, 24, 24,
    24, 24, 24, 24, 25, 25, 25, 25, 25, 25, 25, 28, 28, 28, 28, 28,
    28, 33, 33, 33, 33, 33, 41, 41, 41, 41, 54, 54, 54, 71, 71, 91,
), 16)
# fmt: on
DEFAULT_SCALING_LISTS: ScalingLists = ((_FLAT,) * 6, *[(_INTRA,) * 3 + (_INTER,) * 3] * 3)


def scaling_list_data(reader: HeaderReader) -> ScalingLists:
    """7.3.4 Scaling list data syntax."""
    read = reader.into(Structure(), "7.4.5")
    by_size: list[tuple[ScalingList, ...]] = []
    for size_id in range(4):
        step = 3 if size_id == 3 else 1
        lists: list[ScalingList] = []
        for matrix_id in range(6):
            at = (size_id, matrix_id)
            if matrix_id % step:  # 32x32 chroma, which only 4:4:4 has, borrows from 16x16
                lists.append(by_size[2][matrix_id])
            elif read.flag("scaling_list_pred_mode_flag", at=at):
                lists.append(_coded_list(read, size_id, matrix_id))
            elif delta := read.ue("scaling_list_pred_matrix_id_delta", 0, matrix_id // step, at=at):
                lists.append(lists[matrix_id - delta * step])
            else:
                lists.append(DEFAULT_SCALING_LISTS[size_id][matrix_id])
        by_size.append(tuple(lists))
    return tuple(by_size)


def _coded_list(read: HeaderReader, size_id: int, matrix_id: int) -> ScalingList:
    next_coef = 8
    if size_id > 1:
        next_coef += read.se("scaling_list_dc_coef_minus8", -7, 247, at=(size_id - 2, matrix_id))
    dc = next_coef
    factors = []
    for i in range(64 if size_id else 16):
        next_coef += read.se("scaling_list_delta_coef", -128, 127, at=(size_id, matrix_id, i))
        next_coef %= 256
        factors.append(next_coef)
    return ScalingList(tuple(factors), dc if size_id > 1 else factors[0])
