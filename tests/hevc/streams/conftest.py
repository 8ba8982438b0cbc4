import pytest

from tests.hevc.streams.support import decode_command


@pytest.fixture
def command(tmp_path, capsys):
    return lambda source, *options: decode_command(source, tmp_path, capsys, *options)
