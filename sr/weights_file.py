"""Weights on disk: an .npz of float32 arrays with its format version, method and scale."""

import io
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from sr.errors import ModelError
from sr.model import Array

VERSION = 1
_LARGEST = 256 << 20  # bytes, packed or unpacked; ours have less than a hundredth of that


class Weights:
    """Named arrays that are checked as a method takes them."""

    def __init__(self, arrays: Mapping[str, NDArray[Any]], source: str) -> None:
        self._arrays = arrays
        self._source = source

    def take(self, name: str, *shape: int | None) -> Array:
        """The array `name`, which must have this shape. None stands for any length."""
        if name not in self._arrays:
            raise self.fault(f"{name} is missing")
        array = np.asarray(self._arrays[name])
        if array.dtype.kind not in "fiu" or not (np.abs(array) < 1e15).all():
            raise self.fault(f"{name} holds something other than finite numbers")
        fits = (want in (None, have) for want, have in zip(shape, array.shape, strict=True))
        if array.ndim != len(shape) or array.size == 0 or not all(fits):
            raise self.fault(f"{name} cannot have the shape {array.shape}")
        return array.astype(np.float32, "C")

    def take_filters(self, name: str, *shape: int | None) -> Array:
        """As `take`, with two more axes: a square that has a middle sample."""
        filters = self.take(name, *shape, None, None)
        if filters.shape[-1] != filters.shape[-2] or filters.shape[-1] % 2 == 0:
            raise self.fault(f"the filters of {name} are not squares of odd size")
        return filters

    def fault(self, reason: str) -> ModelError:
        return ModelError(f"{self._source} holds no usable weights: {reason}")


def packaged_path(method: str, scale: int) -> Path:
    """Where the weights that come with the package are."""
    return Path(__file__).with_name("weights") / f"{method}_x{scale}.npz"


def write_weights(file: BinaryIO, method: str, scale: int, arrays: Mapping[str, Array]) -> None:
    contents: dict[str, Any] = {"version": VERSION, "method": method, "scale": scale, **arrays}
    np.savez_compressed(file, **contents)


def read_weights(path: Path, method: str, scale: int) -> Weights:
    """Read one of our files or, for SRCNN, one of its authors'. The content tells which it is."""
    try:
        with path.open("rb") as file:
            data = file.read(_LARGEST + 1)
    except OSError as error:
        raise ModelError(f"cannot read the weights {path}: {error.strerror}") from error
    if len(data) > _LARGEST:
        raise ModelError(f"{path} is too large to be a weights file")
    if data.startswith(b"MATLAB"):
        if method != "srcnn":
            raise ModelError(f"{path} is a MATLAB file, which only srcnn can use, not {method}")
        from sr.matlab import read_matlab

        return read_matlab(path, scale)
    if not data.startswith(b"PK"):
        raise ModelError(f"{path} is not a weights file for {method} (.npz, or .mat for srcnn)")
    arrays = _unpack(data, path)
    _check_labels(arrays, path, method, scale)
    return Weights(arrays, str(path))


def _unpack(data: bytes, path: Path) -> dict[str, NDArray[Any]]:
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) <= _LARGEST:
            with np.load(io.BytesIO(data), allow_pickle=False) as archive:
                return {name: np.asarray(archive[name]) for name in archive.files}
    except Exception as error:  # zipfile, zlib and NumPy each have several ways to say so
        raise ModelError(f"{path} is damaged, or holds more than plain arrays") from error
    raise ModelError(f"{path} is too large to be a weights file")


def _check_labels(arrays: Mapping[str, NDArray[Any]], path: Path, method: str, scale: int) -> None:
    def label(name: str) -> object:
        if name not in arrays or arrays[name].shape != ():
            raise ModelError(f"{path} is not a weights file: it names no {name}")
        return arrays[name].item()

    if label("version") != VERSION:
        raise ModelError(f"{path} has format version {label('version')!r}; we read only {VERSION}")
    if label("method") != method:
        raise ModelError(f"{path} holds weights for {label('method')!r}, not for {method!r}")
    if label("scale") != scale:
        raise ModelError(f"{path} holds weights for scale {label('scale')!r}, not {scale}")
