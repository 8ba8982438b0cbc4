"""An ONNX Runtime session as a function from plane to plane, whatever its tensors look like."""

from pathlib import Path
from typing import Any

import numpy as np
import onnxruntime
from threadpoolctl import threadpool_info

from sr.errors import ModelError
from sr.model import Array

_TYPES = {
    "tensor(float)": "float32",
    "tensor(float16)": "float16",
    "tensor(double)": "float64",
    "tensor(uint8)": "uint8",
}
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)
_PROBE_SIDE = 64


class Network:
    """Its output is exactly `scale` times the input's size.

    `fixed_size` has the input's height and width, each None where the model leaves it free.
    `lost` input samples on each side get no output from a model that does not pad. Where the size
    is free, they are made up for by mirroring; where it is fixed, their output is zero.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._session = _open_session(path)
        inputs = self._session.get_inputs()
        if len(inputs) != 1 or len(inputs[0].shape) != 4 or inputs[0].type not in _TYPES:
            raise ModelError(f"{path} must take one input: 4-D images of floats or uint8")
        self._input, self._type = inputs[0].name, _TYPES[inputs[0].type]
        sizes = [size if isinstance(size, int) and size > 0 else None for size in inputs[0].shape]
        self._channels_last = sizes[1] not in (1, 3) and sizes[3] in (1, 3)
        batch, channels, height, width = (sizes[axis] for axis in self._first_order())
        if channels not in (None, 1, 3):
            raise ModelError(f"{path} takes {channels} channels, not luma or RGB")
        self._batch, self._channels = batch or 1, channels or 1
        self.fixed_size = (height, width)
        if channels is None and self._output_shape(_PROBE_SIDE) is None:
            self._channels = 3
        self.scale, self._trim = self._probe_scale()
        self.lost = -(-self._trim // self.scale)
        self._multiple = self._probe_multiple()

    def __call__(self, plane: Array) -> Array:
        if any(self.fixed_size):
            output = self._run(plane)
            return np.pad(output, self._trim) if self._trim else output
        try:
            return self._run_padded(plane, self._multiple)
        except ModelError:
            if min(plane.shape) >= _PROBE_SIDE:
                raise
        return self._run_padded(plane, _PROBE_SIDE)  # some operators need a least size

    def _run_padded(self, plane: Array, multiple: int) -> Array:
        lost, (height, width) = self.lost, plane.shape
        padding = [(lost, lost + -(side + 2 * lost) % multiple) for side in plane.shape]
        output = self._run(np.pad(plane, padding, "symmetric") if np.any(padding) else plane)
        start = lost * self.scale - self._trim
        return output[start:, start:][: height * self.scale, : width * self.scale]

    def _first_order(self) -> tuple[int, ...]:
        """The axes of batch, channel, row and column."""
        return (0, 3, 1, 2) if self._channels_last else (0, 1, 2, 3)

    def _run(self, plane: Array) -> Array:
        samples = np.rint(plane.clip(0, 1) * 255) if self._type == "uint8" else plane
        images = np.broadcast_to(samples, (self._batch, self._channels, *plane.shape))
        images = images.transpose(np.argsort(self._first_order())).astype(self._type, "C")
        try:
            output = np.asarray(self._session.run(None, {self._input: images})[0])
        except Exception as error:  # ONNX Runtime's error types share no other base
            size = f"{plane.shape[1]}x{plane.shape[0]}"
            raise ModelError(f"{self._path} fails on {size} samples: {_line(error)}") from error
        if output.ndim != 4 or not {1, 3} & {output.shape[1], output.shape[3]}:
            raise ModelError(f"{self._path} gives shape {output.shape}, not luma or RGB images")
        last = output.shape[3] in (1, 3) and (self._channels_last or output.shape[1] not in (1, 3))
        image = (output[0] if last else output[0].transpose(1, 2, 0)).astype(np.float32, copy=False)
        luma: Array = image @ _LUMA if image.shape[2] == 3 else image[..., 0]
        if not np.isfinite(luma).all():
            raise ModelError(f"{self._path} gives samples that are not finite")
        return luma / np.float32(255) if output.dtype == np.uint8 else luma

    def _input_shape(self, side: int) -> tuple[int, int]:
        return self.fixed_size[0] or side, self.fixed_size[1] or side

    def _output_shape(self, side: int) -> tuple[int, ...] | None:
        try:
            return self._run(np.full(self._input_shape(side), 0.5, np.float32)).shape
        except ModelError:
            return None

    def _probe_scale(self) -> tuple[int, int]:
        """The scale and trim for which output size = scale * input size - 2 * trim."""
        shape = self._input_shape(2 * _PROBE_SIDE)
        output = self._run(np.full(shape, 0.5, np.float32))
        scale = -(-output.shape[0] // shape[0])
        lost = {scale * side - new for side, new in zip(shape, output.shape, strict=True)}
        trim, odd = divmod(max(lost), 2)
        if len(lost) > 1 or odd or 4 * trim >= min(shape):
            sizes = f"{shape[1]}x{shape[0]} into {output.shape[1]}x{output.shape[0]}"
            raise ModelError(f"{self._path} turns {sizes}, which is no whole scale")
        if not -1 < output.mean() < 2:
            raise ModelError(f"{self._path} does not work on samples from 0 to 1")
        return scale, trim

    def _probe_multiple(self) -> int:
        """Networks that halve their maps on the way take only sizes that can be halved."""
        for multiple in (1, 2, 4, 8, 16, 32):
            shape = self._input_shape(_PROBE_SIDE + multiple)
            expected = tuple(side * self.scale - 2 * self._trim for side in shape)
            if self._output_shape(_PROBE_SIDE + multiple) == expected:
                return multiple
        return _PROBE_SIDE


def _open_session(path: Path) -> Any:
    if not path.is_file():
        raise ModelError(f"cannot read the model {path}: there is no such file")
    options = onnxruntime.SessionOptions()
    options.log_severity_level = 4  # we report its errors ourselves
    # As many threads as NumPy may use, so that one setting governs every method.
    options.intra_op_num_threads = min((p["num_threads"] for p in threadpool_info()), default=0)
    try:
        return onnxruntime.InferenceSession(path, options, providers=["CPUExecutionProvider"])
    except Exception as error:
        raise ModelError(f"{path} is not an ONNX model that runs here: {_line(error)}") from error


def _line(error: Exception) -> str:
    return " ".join(str(error).split())[:200]
