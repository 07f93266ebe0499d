"""The browser code, as single texts: anywidget loads from a blob URL, where relative imports do not resolve."""

import functools
import posixpath
import re

from jupyter_pcmci.runtime.resources import shipped

_LOCAL_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.\.?/[\w./]+)";\n', re.MULTILINE)


def _read(name: str) -> str:
    return (shipped("js") / "views" / name).read_text(encoding="utf-8")


@functools.cache
def script(entry: str) -> str:
    """The module after all that it imports. They then share one scope, so top-level names must differ."""
    bodies: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in bodies:
            source = _read(name)
            for imported in _LOCAL_IMPORT.findall(source):
                add(posixpath.normpath(posixpath.join(posixpath.dirname(name), imported)))
            bodies[name] = _LOCAL_IMPORT.sub("", source)

    add(entry)
    return "\n".join(bodies.values())


@functools.cache
def styles() -> str:
    """The theme comes first, so that a view's own rules win."""
    folder = shipped("js") / "views"
    names = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.css"))
    return "\n".join(map(_read, dict.fromkeys(["theme.css", *names])))
