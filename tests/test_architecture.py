"""The import rules of docs/architecture.md, read from its tables."""

import ast
import re
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGES = ("hevc", "sr", "fast", "conformance")
CORE_LIBRARIES = {"bitstring", "numpy", "PIL", "scipy", "threadpoolctl", "tqdm"}
EXTRAS = {"av", "distributed", "matplotlib", "onnxruntime"}


def rules():
    """Each row of the form | `room` | may import `these`, `rooms` |."""
    section = (
        (ROOT / "docs/architecture.md").read_text().split("## Import rules")[1].split("\n## ")[0]
    )
    rows = re.findall(r"^\| `([\w.]+)` \|(.*)\|$", section, re.MULTILINE)
    return {room: re.findall(r"`([\w.]+)`", allowed) for room, allowed in rows}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def is_within(module, room):
    return f"{module}.".startswith(f"{room}.")


def test_every_package_has_a_rule():
    assert set(PACKAGES) <= set(rules())


@pytest.mark.parametrize(("room", "allowed"), rules().items())
def test_room_imports_only_what_it_may(room, allowed):
    paths = list(ROOT.joinpath(*room.split(".")).rglob("*.py"))
    assert paths
    trespasses = [
        (str(path.relative_to(ROOT)), module)
        for path in paths
        for module in imports(path)
        if module.split(".")[0] in PACKAGES
        and not any(is_within(module, other) for other in (room, *allowed))
    ]
    assert trespasses == []


def test_only_declared_libraries_are_used():
    paths = (path for package in PACKAGES for path in (ROOT / package).rglob("*.py"))
    used = {module.split(".")[0] for path in paths for module in imports(path)}
    assert used - sys.stdlib_module_names - set(PACKAGES) <= CORE_LIBRARIES | EXTRAS
