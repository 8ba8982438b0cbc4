"""Annex B: the byte stream format."""

from collections.abc import Iterable, Iterator

START_CODE = b"\x00\x00\x01"
_LONG_PADDING = bytes(1 << 16)


def split_byte_stream(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """B.3 Byte stream NAL unit decoding process. Yields each NAL unit as soon as it has ended.

    A NAL unit never ends in a zero byte, so zeros before a start code belong to the byte stream.
    Bytes before the first start code are the tail of a NAL unit that we cannot read, and dropped.
    """
    pending = bytearray()
    in_nal_unit = False
    for chunk in chunks:
        search_from = max(len(pending) - 2, 0)
        pending += chunk
        start = 0
        while (end := pending.find(START_CODE, search_from)) >= 0:
            if in_nal_unit and (nal_unit := bytes(pending[start:end]).rstrip(b"\x00")):
                yield nal_unit
            in_nal_unit = True
            start = search_from = end + len(START_CODE)
        del pending[: start if in_nal_unit else -2]
        # Recorders pad with zeros by the gigabyte, and those must not pile up.
        while pending.endswith(_LONG_PADDING):
            del pending[-len(_LONG_PADDING) // 2 :]
    if in_nal_unit and (nal_unit := bytes(pending).rstrip(b"\x00")):
        yield nal_unit
