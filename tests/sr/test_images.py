import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from sr import ModelError
from sr.images import list_images, read_image, read_luma

RGB = np.random.default_rng(0).integers(256, size=(5, 7, 3), dtype=np.uint8)
GREY = RGB[..., 0]
DEEP = np.random.default_rng(1).integers(65536, size=(5, 7, 4), dtype=np.uint16)


def deep_png(samples, colour_type):
    """Pillow cannot write these. Each byte is stored less that of the pixel to its left."""

    def chunk(body):
        return struct.pack(">I", len(body) - 4) + body + struct.pack(">I", zlib.crc32(body))

    pixels = samples.astype(">u2", "C").view(np.uint8)
    rows = b"".join(b"\1" + row.tobytes() for row in np.diff(pixels, axis=1, prepend=np.uint8(0)))
    header = struct.pack(">IIBBBBB", samples.shape[1], len(samples), 16, colour_type, 0, 0, 0)
    chunks = (b"IHDR" + header, b"IDAT" + zlib.compress(rows), b"IEND")
    return b"\x89PNG\r\n\x1a\n" + b"".join(map(chunk, chunks))


def test_images_are_listed_in_natural_order(tmp_path):
    names = ["1.tif", "frame1.JPG", "Frame2.png", "frame10.BMP", "frames.png"]
    for name in [*names, "notes.txt", "._frame1.png"]:
        (tmp_path / name).touch()
    (tmp_path / "folder.png").mkdir()
    assert [path.name for path in list_images(tmp_path)] == names


@pytest.mark.parametrize(
    ("name", "image", "expected"),
    [
        ("rgb.bmp", Image.fromarray(RGB), RGB / 255),
        ("rgb.webp", Image.fromarray(RGB), RGB / 255),
        ("alpha.png", Image.fromarray(np.dstack([RGB, GREY])), RGB / 255),
        ("palette.png", Image.fromarray(RGB).quantize(), RGB / 255),
        ("grey.pgm", Image.fromarray(GREY), GREY / 255),
        ("grey_alpha.png", Image.fromarray(RGB[..., :2].copy()), GREY / 255),
        ("grey_palette.gif", Image.fromarray(GREY).convert("P"), GREY / 255),
        ("bilevel.png", Image.fromarray(GREY > 99), GREY > 99),
        ("deep.png", Image.fromarray(DEEP[..., 0]), DEEP[..., 0] / 65535),
        ("deep.tif", Image.fromarray(DEEP[..., 0]), DEEP[..., 0] / 65535),
        ("float.tif", Image.fromarray(GREY / np.float32(255)), GREY / 255),
    ],
)
def test_common_kinds_are_read(name, image, expected, tmp_path):
    image.save(tmp_path / name, lossless=True)
    samples = read_image(tmp_path / name)
    assert (samples.dtype, samples.shape) == (np.float32, expected.shape)
    np.testing.assert_allclose(samples, expected, atol=1e-7)


@pytest.mark.parametrize(
    ("colour_type", "channels", "kept"), [(2, 3, slice(3)), (6, 4, slice(3)), (4, 2, 0)]
)
def test_all_16_bits_of_colour_are_kept(colour_type, channels, kept, tmp_path):
    (tmp_path / "deep.png").write_bytes(deep_png(DEEP[..., :channels], colour_type))
    assert np.array_equal(np.rint(read_image(tmp_path / "deep.png") * 65535), DEEP[..., kept])


@pytest.mark.parametrize(("white", "dtype"), [(63, "u1"), (1023, ">u2"), (65535, ">u2")])
def test_ppm_keeps_its_depth(white, dtype, tmp_path):
    samples = (DEEP[..., :3] & white).astype(dtype)
    (tmp_path / "deep.ppm").write_bytes(b"P6 7 5 %d\n" % white + samples.tobytes())
    np.testing.assert_allclose(read_image(tmp_path / "deep.ppm"), samples / white, atol=1e-7)


def test_luma_is_bt601_in_studio_range(tmp_path):
    bars = [[(0, 0, 0), (255, 255, 255), (255, 0, 0), (0, 255, 0), (0, 0, 255)]]
    Image.fromarray(np.array(bars, np.uint8)).save(tmp_path / "bars.png")
    np.testing.assert_allclose(read_luma(tmp_path / "bars.png") * 255, [[16, 235, 81, 145, 41]])


def test_what_cannot_be_read_gets_one_line(tmp_path):
    path = tmp_path / "a.png"
    with pytest.raises(ModelError, match="holds no images"):
        list_images(tmp_path)
    with pytest.raises(ModelError, match="cannot list"):
        list_images(path)
    with pytest.raises(ModelError, match="cannot read"):
        read_image(path)
    path.write_text("text")
    with pytest.raises(ModelError, match="is not an image"):
        read_image(path)
    path.write_bytes(deep_png(DEEP, 6)[:100])
    with pytest.raises(ModelError, match="cannot read"):
        read_image(path)
