"""Still images, as common tools write them."""

import os
import re
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from sr.errors import ModelError

SUFFIXES = frozenset(
    {".bmp", ".gif", ".jpeg", ".jpg", ".pgm", ".png", ".pnm", ".ppm", ".tif", ".tiff", ".webp"}
)
_BT601_LUMA = np.array([65.481, 128.553, 24.966])


def list_images(folder: str | os.PathLike[str]) -> list[Path]:
    """The images in `folder`, in natural order: frame2 comes before frame10."""
    try:
        files = [path for path in Path(folder).iterdir() if path.is_file()]
    except OSError as error:
        raise ModelError(f"cannot list the images in {folder}: {error.strerror}") from error
    images = [path for path in files if path.suffix.lower() in SUFFIXES and path.name[0] != "."]
    if not images:
        raise ModelError(f"{folder} holds no images (such as PNG, BMP, JPEG or TIFF files)")
    return sorted(images, key=_natural_key)


def _natural_key(path: Path) -> tuple[list[int | str], str]:
    parts = re.split(r"(\d+)", path.stem.casefold())
    return [int(part) if index % 2 else part for index, part in enumerate(parts)], path.name


def read_image(path: str | os.PathLike[str]) -> NDArray[np.float32]:
    """Samples in [0, 1]: (height, width) for grey, (height, width, 3) for RGB. Alpha is dropped."""
    try:
        with Image.open(path) as image:
            return _samples(image)
    except Image.UnidentifiedImageError as error:
        raise ModelError(f"{path} is not an image") from error
    except (OSError, ValueError, SyntaxError, EOFError, Image.DecompressionBombError) as error:
        reason = getattr(error, "strerror", None) or error
        raise ModelError(f"cannot read the image {path}: {reason}") from error


def _samples(image: Image.Image) -> NDArray[np.float32]:
    if image.mode == "F":
        return np.nan_to_num(np.asarray(image, np.float32)).clip(0, 1)
    if image.mode.startswith("I"):
        return (np.asarray(image, np.float32) / np.float32(65535)).clip(0, 1)
    if image.mode in ("1", "L", "LA"):
        return np.asarray(image.convert("L"), np.float32) / np.float32(255)
    samples = np.asarray(image.convert("RGBA"), np.float32)[..., :3] / np.float32(255)
    is_grey_palette = image.mode in ("P", "PA") and (samples == samples[..., :1]).all()
    return samples[..., 0].copy() if is_grey_palette else samples


def read_luma(path: str | os.PathLike[str]) -> NDArray[np.float32]:
    """8-bit luma divided by 255, as SR papers take it: BT.601 Y (16 to 235), or grey as it is."""
    samples = read_image(path)
    luma = samples * 255 if samples.ndim == 2 else samples @ _BT601_LUMA + 16
    return np.asarray(np.rint(luma) / 255, np.float32)
