"""`%load_ext jupyter_pcmci`, and the `%pcmci` that it gives."""

import argparse
import os
from typing import Any, NoReturn

from IPython.core.error import UsageError
from IPython.utils.process import arg_split  # type: ignore[attr-defined]

import jupyter_pcmci as jp


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message}. See %pcmci? for the options.")


def _parser() -> _Parser:
    parser = _Parser(
        prog="%pcmci",
        description="Open the explorer on a table. The options are those of jp.pcmci.",
        argument_default=argparse.SUPPRESS,
        add_help=False,
    )
    parser.add_argument("table", nargs="*", default=[], help="a Python expression or a file; none for the toy data")
    parser.add_argument("--tau-max", type=int, help="the longest lag to test")
    parser.add_argument("--tau-min", type=int, help="the shortest lag to test")
    parser.add_argument("--test", help="parcorr, robust, spline, gpdc, cmiknn, mixed or cmisymb")
    parser.add_argument("--pc-alpha", type=level, help="a number, or auto")
    parser.add_argument("--alpha", type=float, help="the significance level")
    parser.add_argument("--fdr", action="store_true", help="control the false discovery rate")
    parser.add_argument("--seed", type=int, help="fixes the shuffles of a random test")
    parser.add_argument("--result", action="store_true", help="return the Result instead of the explorer")
    return parser


def level(text: str) -> str | float:
    return text if text == "auto" else float(text)


def _table(text: str, shell: Any) -> Any:
    if text not in shell.user_ns and os.path.isfile(os.path.expanduser(text)):  # noqa: PTH111, PTH113 (never raise)
        return text
    try:
        return shell.ev(text)
    except (NameError, SyntaxError, AttributeError) as error:
        raise UsageError(
            f"{text} is neither a file nor a Python value ({error}). Name a variable, or a file in quotes."
        ) from None


def load_ipython_extension(shell: Any) -> None:
    parser = _parser()

    def pcmci(line: str) -> Any:
        options = vars(parser.parse_args(arg_split(line, posix=False, strict=False)))
        words = options.pop("table")
        data: Any = _table(" ".join(words), shell) if words else None
        if options.pop("result", False):
            return jp.pcmci(data if words else jp.datasets.toy(), **options)
        return jp.explore(data, **options)

    pcmci.__doc__ = parser.format_help()
    shell.register_magic_function(pcmci)
