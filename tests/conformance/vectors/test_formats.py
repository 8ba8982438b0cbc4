import io

import numpy as np
import pytest

from conformance.vectors.formats import stack, to_hex, to_npz
from conformance.vectors.kernel import Field


@pytest.mark.parametrize(
    ("low", "high", "bits", "dtype", "text"),
    [
        (0, 0, 1, "uint8", "0 0"),
        (0, 255, 8, "uint8", "00 ff"),
        (0, 256, 9, "uint16", "000 100"),
        (-6, 6, 4, "int8", "a 6"),
        (-128, 127, 8, "int8", "80 7f"),
        (-128, 128, 9, "int16", "180 080"),
        (-129, 0, 9, "int16", "17f 000"),
        (-1, 33150, 17, "int32", "1ffff 0817e"),
        (0, 2**32 - 1, 32, "uint32", "00000000 ffffffff"),
        (-(2**40), 1, 41, "int64", "10000000000 00000000001"),
    ],
)
def test_widths_and_twos_complement(low, high, bits, dtype, text):
    field = Field("a", low, high, "")
    values = stack(field, [{"a": low}, {"a": high}])
    assert (field.bits, values.dtype.name) == (bits, dtype)
    assert to_hex(values, bits).decode() == text.replace(" ", "\n") + "\n"


@pytest.mark.parametrize("value", [[0, 4], [-1, 0], [1, 1, 1], 1])
def test_a_value_is_never_cut_to_fit(value):
    with pytest.raises(ValueError, match="shape and range"):
        stack(Field("a", 0, 3, "").along("i", 2), [{"a": value}])


def test_numpy_reads_our_npz():
    arrays = {"a": np.array(7, "<u2"), "b": np.arange(-3, 3, dtype="<i4").reshape(1, 2, 3)}
    with np.load(io.BytesIO(to_npz(arrays))) as loaded:
        assert loaded.files == ["a", "b"]
        for name, values in arrays.items():
            np.testing.assert_array_equal(loaded[name], values, strict=True)
