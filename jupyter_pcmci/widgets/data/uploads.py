"""Keeping uploaded files beside the notebook, where the generated code can read them again."""

import itertools
from pathlib import Path, PureWindowsPath

FOLDER = Path("pcmci-uploads")


class Uploads:
    """Files arrive in pieces, because Jupyter's connection closes on any message above 10 MB."""

    def __init__(self) -> None:
        self._pieces: list[bytes] = []
        self._paths: list[Path] = []

    def receive(self, name: str, piece: bytes, *, first: bool, file_ends: bool, last: bool) -> list[Path] | None:
        """The paths of the whole selection, once its last piece is in."""
        if first:
            self._pieces, self._paths = [], []
        self._pieces.append(piece)
        if file_ends:
            self._paths.append(_keep(name, b"".join(self._pieces)))
            self._pieces = []
        return self._paths if last else None


def _keep(name: str, content: bytes) -> Path:
    """Never over another file. The name is the browser's word, so only its last part counts."""
    wanted = PureWindowsPath(name)
    FOLDER.mkdir(exist_ok=True)
    for number in itertools.count(1):
        path = FOLDER / (wanted.name if number == 1 else f"{wanted.stem}-{number}{wanted.suffix}")
        try:
            with path.open("xb") as file:
                file.write(content)
        except (FileExistsError, IsADirectoryError):
            if not path.is_file() or path.read_bytes() != content:
                continue
        break
    return path
