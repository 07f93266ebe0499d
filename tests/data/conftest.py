import pytest

import jupyter_pcmci as jp


@pytest.fixture
def read(tmp_path):
    """Read text or bytes as if they were a file."""

    def read_content(content, name="file.csv", **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return jp.read(tmp_path / name, **options)

    return read_content
