"""FFmpeg's trace_headers filter, as a second opinion on headers and SEI."""

import re
import subprocess

_LINE = re.compile(r"\] (\d+) +(\w+)((?:\[\d+\])*) +([01]+) = (-?\d+)$")
# FFmpeg's name, where it is not the standard's
_NAMES = {
    "matrix_coefficients": "matrix_coeffs",
    "scaling_list_delta_coeff": "scaling_list_delta_coef",
    "chroma_offset_l0": "delta_chroma_offset_l0",
    "chroma_offset_l1": "delta_chroma_offset_l1",
    "bit_equal_to_one": "payload_bit_equal_to_one",
    "bit_equal_to_zero": "payload_bit_equal_to_zero",
}
# What FFmpeg cuts into other pieces than we do, or does not look into
_UNCOMPARED = re.compile(r"reserved_zero_\d\dbits|uuid_iso|extension_data|^payload_byte")


def ffmpeg_units(path):
    """For each NAL unit, its elements as (bit offset, bits, name, subscripts, value)."""
    command = ["ffmpeg", "-hide_banner", "-nostats", "-f", "hevc", "-i", str(path), "-c", "copy"]
    command += ["-copyinkf", "-bsf:v", "trace_headers", "-f", "null", "-"]
    log = subprocess.run(command, capture_output=True, text=True, errors="replace").stderr
    units = []
    for line in log.partition("] Packet:")[2].splitlines():
        if found := _LINE.search(line):
            offset, name, subscripts, bits, value = found.groups()
            if name == "forbidden_zero_bit":
                units.append([])
            at = tuple(map(int, re.findall(r"\d+", subscripts)))
            units[-1].append((int(offset), len(bits), _NAMES.get(name, name), at, int(value)))
    return units


def differences(ours, theirs):
    """How many elements were compared, and the pairs that differ."""
    count, differing = 0, []
    ours = [each for each in ours if each.unit.nuh_layer_id == 0 and each.unit.nal_unit_type <= 40]
    theirs = [unit for unit in theirs if unit[2][4] == 0]
    for each, unit in zip(ours, theirs, strict=True):
        by_offset = {element.bit_offset: element for element in each.elements}
        for offset, bits, name, at, value in unit:
            if _UNCOMPARED.search(name):
                continue
            count += 1
            our = by_offset.get(offset)
            # FFmpeg numbers some elements that the standard does not, and leaves one unnumbered.
            same = our and (our.bits, our.name, our.value) == (bits, name, value)
            if not (same and (our.subscripts in (at, ()) or name == "reserved_zero_2bits")):
                differing.append((our, (offset, bits, name, at, value)))
    return count, differing
