import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conformance.equations import residual
from conformance.equations.notation import to_rows
from conformance.vectors.residual import (
    KERNELS,
    CrossComponent,
    InverseDct,
    InverseDst,
    Rdpcm,
    Scaling,
    TransformSkip,
)
from hevc.derive.scaling_factors import scaling_factors
from hevc.headers.scaling_list import ScalingList
from hevc.kernels import transform
from tests.hevc.kernels.twins import (
    assert_twins_agree,
    check_drawn_batch,
    draws,
    every_bit_depth,
    every_variant,
    fewer_examples,
    in_groups,
    worst_and_random,
)


def precision(kernel):
    return kernel.bit_depth, kernel.extended_precision


def scale(kernel, qp, m, levels):
    """As the decoder calls it: on a flat list of coefficients."""
    log2_size, qp = kernel.size.bit_length() - 1, qp.repeat(kernel.size**2)
    d = transform.scale_coefficients(
        levels.ravel(), m.astype(np.uint8).ravel(), qp, log2_size, *precision(kernel)
    )
    return {"d": d.reshape(levels.shape)}


def invert(kernel, d):
    use_dst = isinstance(kernel, InverseDst)
    return {"residual": transform.inverse_transform(d.astype(float), use_dst, *precision(kernel))}


def skip(kernel, rotate, d):
    r = transform.skip_transform(d, *precision(kernel))
    return {"residual": np.where(rotate[:, None, None], r[:, ::-1, ::-1], r)}


def accumulate(kernel, direction, differences):
    def one_way(vertical, rows):
        return transform.accumulate_residual(differences[rows], bool(vertical))

    return {"residual": in_groups(direction, one_way)}


def cross(kernel, bit_depth_c, res_scale_val, luma, chroma):
    def term(depth, rows):
        scales = res_scale_val[rows]
        return transform.cross_component_term(luma[rows], scales, kernel.bit_depth, depth)

    return {"residual": chroma + in_groups(bit_depth_c, term)}


BATCHED = {
    Scaling: scale,
    InverseDct: invert,
    InverseDst: invert,
    TransformSkip: skip,
    Rdpcm: accumulate,
    CrossComponent: cross,
}


@every_variant(*KERNELS)
def test_worst_and_random_cases(kernel):
    assert_twins_agree(kernel, BATCHED[type(kernel)], worst_and_random(kernel, 32 // kernel.size))


@pytest.mark.parametrize("kernel_type", KERNELS)
@every_bit_depth
@fewer_examples
@given(data=st.data())
def test_drawn_batches(kernel_type, bit_depth, data):
    check_drawn_batch(data, kernel_type, bit_depth, BATCHED[kernel_type])


@pytest.mark.parametrize("extended", [0, 1])
@every_bit_depth
def test_scaling_at_every_qp(bit_depth, extended):
    kernel = Scaling(bit_depth, 4, extended)
    low, high = kernel.coeff_range
    levels = [[low, -1, 1, high], [-3, 2, 5, -7], [-100, 99, 1000, -999], [0, 31, -33, 1]]
    m = [[255, 1, 1, 255], [16, 17, 3, 255], [1, 16, 5, 7], [16, 254, 16, 16]]
    cases = [{"qp": qp, "m": m, "levels": levels} for qp in range(kernel.max_qp + 1)]
    d = assert_twins_agree(kernel, scale, cases)["d"]
    assert (d.min(), d.max()) == (low, high)


@pytest.mark.parametrize("bit_depth", [8, 9])
def test_extended_precision_changes_nothing_up_to_9_bits(bit_depth):
    plain, extended = InverseDct(bit_depth, 8, 0), InverseDct(bit_depth, 8, 1)
    cases = worst_and_random(plain, 4)
    np.testing.assert_equal(
        assert_twins_agree(plain, invert, cases), assert_twins_agree(extended, invert, cases)
    )


@pytest.mark.parametrize("size", [4, 8, 16, 32])
def test_worst_cases_reach_the_largest_residual_there_is(size):
    kernel = InverseDct(16, size, 1)
    residuals = assert_twins_agree(kernel, invert, list(kernel.worst_cases()), copies=50)
    assert abs(residuals["residual"]).max() == kernel.outputs()[0].high


@fewer_examples
@given(draws)
def test_scaling_factors(draw):
    def scaling_list(size_id):
        factors = draw.noise(64 if size_id else 16, 1, 1, 255)[0]
        return ScalingList(tuple(factors), draw.integer(1, 255) if size_id > 1 else factors[0])

    lists = tuple(tuple(scaling_list(size_id) for _ in range(6)) for size_id in range(4))
    for size_id, matrix_id in np.ndindex(4, 6):
        size = 4 << size_id
        m = residual.scaling_factor(*lists[size_id][matrix_id], size_id)
        actual = scaling_factors(lists)[size_id, matrix_id, :size, :size]
        assert actual.tolist() == to_rows(m, size, size)
