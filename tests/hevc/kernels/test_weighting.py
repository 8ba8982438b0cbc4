import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from conformance.vectors.weighting import KERNELS
from hevc.kernels.weighting import default_weighting, explicit_weighting
from tests.hevc.kernels.twins import (
    assert_twins_agree,
    check_drawn_batch,
    every_bit_depth,
    every_variant,
    fewer_examples,
    in_groups,
    worst_and_random,
)


def batched(kernel, bi, pred_l0, pred_l1, **explicit):
    def weigh(is_bi, rows):
        predictions = [pred_l0[rows], pred_l1[rows]][: 1 + is_bi]
        if not explicit:
            return default_weighting(predictions, kernel.bit_depth)
        w0, w1, o0, o1, log2_denom = (
            explicit[name][rows, None, None] for name in ("w0", "w1", "o0", "o1", "log2_denom")
        )
        return explicit_weighting(predictions, [w0, w1], [o0, o1], log2_denom, kernel.bit_depth)

    return {"samples": in_groups(bi, weigh)}


@every_variant(*KERNELS)
def test_worst_and_random_cases(kernel):
    cases = worst_and_random(kernel, 64)
    samples = assert_twins_agree(kernel, batched, cases)["samples"]
    for bi in (0, 1):
        reached = np.unique(samples[[case["bi"] == bi for case in cases]])
        assert (reached[0], reached[-1]) == (0, kernel.max_sample)
        assert len(reached) > 50  # clipping does not hide the arithmetic


@pytest.mark.parametrize("kernel_type", KERNELS)
@every_bit_depth
@fewer_examples
@given(data=st.data())
def test_drawn_batches(kernel_type, bit_depth, data):
    check_drawn_batch(data, kernel_type, bit_depth, batched)
