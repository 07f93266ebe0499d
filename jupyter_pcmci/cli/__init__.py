"""The `jupyter-pcmci` command: JupyterLab on the lessons, or on a file."""

import argparse
import json
import os
import secrets
import subprocess
import sys
import urllib.parse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from jupyter_pcmci.cli.lessons import copy_notebooks, reason_not_to_run, tour_order
from jupyter_pcmci.runtime.resources import shipped
from jupyter_pcmci.runtime.version import __version__

# Its question about Jupyter's news would cover the graph.
_NEWS = "@jupyterlab/apputils-extension:announcements"


def main(arguments: Sequence[str] | None = None) -> None:
    parser = _parser()
    options, for_lab = parser.parse_known_args(arguments)
    if options.file is None or options.copy_only:
        try:
            opened = copy_notebooks(shipped("notebooks"), options.dir)
        except OSError as error:
            parser.error(f"cannot copy the notebooks ({error}). Name a folder you can write to with --dir.")
    elif not (opened := options.file).is_file():
        parser.error(f"there is no file {str(opened)!r}. Name a data file or a notebook, or none at all.")
    if options.copy_only:
        print(f"The lessons are in {options.dir.resolve()}")
    else:
        with _compiling():
            _lab_server(opened, options, for_lab).start()


@contextmanager
def _compiling() -> Iterator[None]:
    """Fill numba's cache while the server and the browser start. -P keeps the present folder's modules out."""
    command = [sys.executable, "-P", "-m", "jupyter_pcmci.cli.warm"]
    with subprocess.Popen(
        command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    ) as warm:
        try:
            yield
        finally:
            warm.kill()


def _lab_server(opened: Path, options: argparse.Namespace, for_lab: list[str]) -> Any:
    for_lab = [f"--ServerApp.root_dir={opened.parent.resolve()}", *for_lab]
    if opened.suffix == ".ipynb":
        for_lab.append(f"--LabApp.default_url=/lab/tree/{urllib.parse.quote(opened.name)}")
    if options.port is not None:
        for_lab.append(f"--port={options.port}")
    if options.no_browser:
        for_lab.append("--no-browser")
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        for_lab.append("--allow-root")
    server = _private_server([*for_lab, f"--ip={options.ip}"])
    # The Lab extension acts on these, once per start.
    wishes = {"pcmciStart": f"start-{secrets.token_hex(8)}"}
    if options.file is None:
        original = shipped("notebooks") / opened.name
        if reason := reason_not_to_run(opened, original):
            server.log.warning(f"{opened} waits for you to run it: {reason}. For a fresh copy, name a new --dir.")
        else:
            wishes["pcmciTour"] = json.dumps(tour_order(original))
    elif opened.suffix != ".ipynb":
        wishes["pcmciFile"] = opened.name

    def configure_page(_: Any, page: dict[str, Any]) -> dict[str, Any]:
        return page | wishes | {"disabledExtensions": [*page.get("disabledExtensions", ()), _NEWS]}

    server.web_app.settings["page_config_hook"] = configure_page
    return server


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="jupyter-pcmci",
        description="Open JupyterLab on the PCMCI lessons, or explore a data file.",
        epilog="Other options, written as --name=value, go to JupyterLab.",
        allow_abbrev=False,
    )
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a data file or a notebook")
    parser.add_argument(
        "--dir",
        type=Path,
        default=Path("pcmci-notebooks"),
        help="where to copy the lessons; files already there are kept (default: %(default)s)",
    )
    parser.add_argument("--copy-only", action="store_true", help="copy the lessons, and start no server")
    parser.add_argument("--ip", default="127.0.0.1", help="the address to listen on (default: %(default)s)")
    parser.add_argument("--port", type=int, help="the port to listen on (default: 8888, or the next free one)")
    parser.add_argument("--no-browser", action="store_true", help="only print the address")
    parser.add_argument("--version", action="version", version=__version__)
    return parser


def _private_server(arguments: list[str]) -> Any:
    from jupyterlab.labapp import LabApp

    # The kernel must be this environment's, even if the user has registered another as "python3".
    os.environ.setdefault("JUPYTER_PREFER_ENV_PATH", "1")
    server = LabApp.initialize_server(argv=arguments)  # type: ignore[no-untyped-call]
    identity = server.identity_provider
    if not identity.auth_enabled:  # by a configuration file meant for some other server
        identity.token, identity.token_generated = secrets.token_hex(24), True
        server.log.warning("jupyter-pcmci has turned the token back on.")
    return server
