import numpy as np
import pytest

import sr
from sr.weights_file import packaged_path
from tests.sr.planes import noise


def changed(tmp_path, name, /, **changes):
    """The packaged file with some arrays replaced, or removed where the change is None."""
    arrays = dict(np.load(packaged_path(name, 2))) | changes
    np.savez(tmp_path / "w.npz", **{key: a for key, a in arrays.items() if a is not None})
    return tmp_path / "w.npz"


def refusal(method, path):
    with pytest.raises(sr.ModelError) as caught:
        sr.load(method, 2, path)
    assert str(path) in str(caught.value)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_the_given_file_is_the_one_used(tmp_path):
    bias = np.load(packaged_path("srcnn", 2))["biases3"]
    model, plane = sr.load("srcnn", 2, changed(tmp_path, "srcnn", biases3=bias + 0.01)), noise(5, 5)
    np.testing.assert_allclose(model(plane), sr.load("srcnn")(plane) + 0.01, atol=1e-5)


def test_without_a_scale_the_files_own_holds():
    assert sr.load("krr", weights=packaged_path("krr", 3)).scale == 3


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("srcnn", {"version": 2}, "format version 2"),
        ("srcnn", {"version": None}, "names no version"),
        ("srcnn", {"version": [1, 1]}, "names no version"),
        ("srcnn", {"method": "anr"}, "for 'anr', not for 'srcnn'"),
        ("srcnn", {"scale": 3}, "scale 3, not 2"),
        ("srcnn", {"scale": "two"}, "its scale is 'two'"),
        ("srcnn", {"filters2": None}, "filters2 is missing"),
        ("srcnn", {"filters2": np.zeros((32, 63, 1, 1))}, "cannot have the shape"),
        ("srcnn", {"filters3": np.zeros((1, 32, 4, 4))}, "odd size"),
        ("srcnn", {"biases3": [np.nan]}, "finite numbers"),
        ("srcnn", {"biases3": ["one"]}, "finite numbers"),
        ("srcnn", {"biases3": np.array([{}])}, "more than plain arrays"),
        ("anr", {"details": np.zeros((1024, 9, 9))}, "cannot have the shape"),
        ("anr", {"atoms": np.zeros(3)}, "cannot have the shape"),
        ("krr", {"width": 0}, "not positive"),
        ("krr", {"confidence": np.eye(9)}, "cannot have the shape"),
    ],
)
def test_wrong_contents_get_one_line(method, changes, message, tmp_path):
    assert message in refusal(method, changed(tmp_path, method, **changes))


def test_wrong_files_get_one_line(tmp_path):
    path, good = tmp_path / "w.npz", packaged_path("srcnn", 2).read_bytes()
    assert "cannot read" in refusal("srcnn", path)
    assert "cannot read" in refusal("srcnn", tmp_path)
    for data, message in (
        (b"", "not a weights file"),
        (b"some text", "not a weights file"),
        (good[:5000], "damaged"),
        (good[:5000] + bytes(8) + good[5008:], "damaged"),
    ):
        path.write_bytes(data)
        assert message in refusal("srcnn", path)


def test_an_onnx_model_given_to_another_method_gets_a_hint(tmp_path):
    (tmp_path / "model.onnx").write_bytes(b"\x08\x08")
    assert "choose the method onnx" in refusal("srcnn", tmp_path / "model.onnx")


def test_a_file_that_unpacks_to_too_much_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("sr.weights_file._LARGEST", 10_000)
    np.savez_compressed(tmp_path / "w.npz", zeros=np.zeros(10_000))
    assert "too large" in refusal("srcnn", tmp_path / "w.npz")
