"""The flags of ``fit``."""

from __future__ import annotations

import argparse
import math
import shlex
from collections.abc import Callable
from pathlib import Path
from typing import Any

from causallearn_ages.adapters.formats.writing import FORMATS
from causallearn_ages.common.flags import flag_of
from causallearn_ages.common.names import compose
from causallearn_ages.files.options import read_separator
from causallearn_ages.fitting.options import DECLARED

_LIST: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
_NAMES: dict[str, Any] = {**_LIST, "metavar": "NAME"}
_MARK: dict[str, Any] = {"action": "append", "default": [], "metavar": "TEXT"}
_PAIRS: dict[str, Any] = {"nargs": 2, "action": "append", "default": [], "metavar": ("FROM", "TO")}


def add_fit_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "files",
        nargs="+",
        metavar="FILE",
        help="a table or covariance matrix as text, xlsx, Stata, SPSS, Parquet, Feather or npy, "
        "perhaps packed; - is standard input. Each of several files is a group",
    )
    parser.add_argument(
        "-o",
        "--output",
        action="append",
        default=[],
        type=Path,
        metavar="PATH",
        help=(
            f"also write the graph, by the extension (.html for a report, {', '.join(FORMATS)}); "
            "can be repeated"
        ),
    )
    parser.add_argument(
        "--around", type=compose, metavar="NAME", help="show only this variable's Markov blanket"
    )
    for add_group in (
        _add_data,
        _add_options,
        _add_knowledge,
        _add_stability,
        _add_effects,
        _add_dialect,
    ):
        add_group(parser)


def _add_data(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("data").add_argument
    add("--columns", **_NAMES, help="use only these columns, in this order")
    add("--exclude", **_NAMES, help="leave these columns out")
    add("--log", action="store_true", help="take the natural logarithm of every numeric column")
    add("--log-columns", **_NAMES, help="take the natural logarithm of these columns")
    add("--n", type=_integer(1), help="the file is a covariance or correlation matrix of N rows")


def _add_options(parser: argparse.ArgumentParser) -> None:
    """Add a flag for each option of the library that has one, stored under the option's name."""
    group = parser.add_argument_group("options of the search")
    penalties = group.add_mutually_exclusive_group()
    for name, option in DECLARED.items():
        if option.flag is None:
            continue
        about = " ".join(option.about.split("\n\n")[0].replace("`", "").split())
        if option.default is not None:
            about += f" Default: {option.default}."
        (penalties if name in ("penalty", "lambda_value") else group).add_argument(
            flag_of(name),
            dest=name,
            default=option.default,
            help=about.replace("%", "%%"),
            **{"metavar": "FORMAT"}
            if name == "time_format"
            else _describe_value(option.flag, option.choices),
        )


def _describe_value(kind: type, choices: tuple[str, ...]) -> dict[str, Any]:
    """Return the arguments that tell argparse how to read a flag's value."""
    if kind is bool:
        return {"action": argparse.BooleanOptionalAction}
    if kind is int:
        return {"type": _integer(0), "metavar": "N"}
    if kind is float:
        metavar = f"{{{','.join(choices)},NUMBER}}" if choices else "NUMBER"
        return {"type": _number(choices), "metavar": metavar}
    if kind is tuple:
        return {"type": _number(()), "nargs": "+", "action": "extend", "metavar": "STEPS"}
    if kind is Path:
        return {"type": _word_or_graph_file(choices), "metavar": f"{{{','.join(choices)},FILE}}"}
    if kind in (list, dict):
        metavar = "NAME" if kind is list else "LABEL=NAME,NAME"
        return {"nargs": "+", "action": "extend", "metavar": metavar}
    return (
        {"choices": choices}
        if choices
        else {"metavar": "COLUMN", "action": _OneColumn, "type": compose}
    )


class _OneColumn(argparse.Action):
    """Refuses a second column, where argparse would drop the first in silence."""

    def __call__(
        self,
        parser: argparse.ArgumentParser,
        namespace: argparse.Namespace,
        values: Any,
        option_string: str | None = None,
    ) -> None:
        if getattr(namespace, self.dest) not in (None, values):
            advice = ""
            if self.dest == "groups":
                advice = f". To allow for a second factor, pass --categorical {shlex.quote(values)}"
            parser.error(f"{option_string} takes one column, but was given twice{advice}")
        setattr(namespace, self.dest, values)


def _word_or_graph_file(choices: tuple[str, ...]) -> Callable[[str], str | Path]:
    def read(word: str) -> str | Path:
        if word not in choices and not Path(word).suffix:
            raise argparse.ArgumentTypeError(
                f"invalid choice: {word!r} (choose from {', '.join(choices)}, or a graph's file)"
            )
        return word if word in choices else Path(word)

    return read


def options_of(args: argparse.Namespace) -> dict[str, Any]:
    """The library's keywords, as the flags have set them."""
    return {name: getattr(args, name) for name, option in DECLARED.items() if option.flag}


def _add_knowledge(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("background knowledge", "Each can be repeated.").add_argument
    add("--knowledge", action="append", default=[], metavar="FILE", help="in Tetrad's format")
    add("--forbid", **_PAIRS, help="ban the arrow FROM -> TO")
    add("--require", **_PAIRS, help="demand the arrow FROM -> TO")
    add(
        "--tier",
        nargs="+",
        action="append",
        default=[],
        metavar="NAME",
        help="a group of variables that cannot cause those of an earlier --tier",
    )


def _add_stability(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("stability").add_argument
    add(
        "--grade",
        action="store_true",
        help="say which edges survive a change of both the rows and the model",
    )
    add(
        "--bootstrap",
        type=_integer(1),
        metavar="N",
        help="fit N resamples, and add the shares of them that have each edge",
    )
    add(
        "--probabilities",
        action="store_true",
        help="add each edge's probabilities, over all graphs",
    )
    add("--no-checks", action="store_true", help="do not check the model's assumptions")
    add("--jobs", type=int, metavar="N", help="workers for the refits; -1 is one per core")


def _add_effects(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("effects").add_argument
    add(
        "--effect",
        nargs=2,
        action="append",
        default=[],
        metavar=("TREATMENT", "OUTCOME"),
        type=compose,
        help="estimate an effect, with an interval that allows for the search; can be repeated",
    )
    add(
        "--adjust",
        nargs="*",
        action="extend",
        type=compose,
        metavar="NAME",
        help="adjust the effects for these variables, and not for those that the graphs call for",
    )


def _add_dialect(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group(
        "file format", "These are worked out from the file. A message says when one is needed."
    ).add_argument
    add("--encoding", metavar="NAME", help="such as utf-8 or cp1251")
    add("--separator", type=_separator, metavar="CHAR", help="one character, tab or space")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark: . or ,")
    add(
        "--header",
        action=argparse.BooleanOptionalAction,
        help="whether the table's first row holds the names",
    )
    add(
        "--skip-lines",
        **_LIST,
        type=_integer(1),
        metavar="LINE",
        help="leave these lines out, counting from 1",
    )
    add(
        "--missing-mark",
        **_MARK,
        help="a further mark for a missing value, such as -99; can be repeated",
    )
    add(
        "--missing-in",
        **_LIST,
        type=_column_and_mark,
        metavar="NAME=TEXT",
        help="further marks for single columns, such as q1=77 q1=88",
    )
    add("--keep-mark", **_MARK, help="a usual mark, such as NA, that is a value among words")
    add("--sheet", metavar="NAME", help="of a workbook (default: the first with numbers)")


def _number(words: tuple[str, ...]) -> Callable[[str], str | float]:
    def read(text: str) -> str | float:
        if text.lower() in words:
            return text.lower()
        try:
            value = float(text)
        except ValueError:
            value = math.nan
        if not 0 <= value < math.inf:
            either = f"{', '.join(words)} or " if words else ""
            raise argparse.ArgumentTypeError(
                f"expected {either}a number of at least 0, got {text!r}"
            )
        return value

    return read


def _integer(minimum: int) -> Callable[[str], int]:
    def read(text: str) -> int:
        if not text.isdecimal() or int(text) < minimum:
            raise argparse.ArgumentTypeError(
                f"expected a whole number of at least {minimum}, got {text!r}"
            )
        return int(text)

    return read


def _column_and_mark(text: str) -> tuple[str, str]:
    name, _, mark = text.rpartition("=")
    if not name:
        raise argparse.ArgumentTypeError(
            f"expected a column and its mark, as in q1=77, got {text!r}"
        )
    return name, mark


def _separator(text: str) -> str:
    try:
        return read_separator(text)
    except ValueError as error:
        raise argparse.ArgumentTypeError(str(error)) from None
