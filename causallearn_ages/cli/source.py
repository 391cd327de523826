"""From the flags of ``fit`` to its data: the files, their columns, logarithms and groups."""

from __future__ import annotations

import argparse
import dataclasses
import json
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.faults import Fault, TableError
from causallearn_ages.common.messages import Message, message_of, warn
from causallearn_ages.common.names import compose
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.column_types import describe_strays
from causallearn_ages.files.loading import LoadedFile, load
from causallearn_ages.files.options import FileOptions, check_known, find_columns
from causallearn_ages.tables.layout import ROW_OPTIONS

if TYPE_CHECKING:
    import pandas as pd

FILE_FLAGS = (
    *("exclude", "encoding", "separator", "decimal", "header", "sheet", "skip_lines"),
    *("missing_mark", "keep_mark"),
)

_PACKED = (".gz", ".bz2", ".xz", ".zip")


class Source(NamedTuple):
    """Rows of samples, or a covariance matrix of ``n`` rows.

    ``names`` are all the file's columns, with those that were left out. ``faults`` are problems
    of single columns, which are reported together with any that the later stages find.
    """

    frame: pd.DataFrame
    names: list[str]
    n: int | None = None
    faults: tuple[Fault, ...] = ()
    logged: tuple[str, ...] = ()  # the columns whose logarithms were taken
    group_names: tuple[str, ...] = ()  # of several files


def row_columns(args: argparse.Namespace) -> dict[str, str]:
    """Return the columns that describe the rows, by the option that names each."""
    return {option: name for option in ROW_OPTIONS if (name := getattr(args, option)) is not None}


def gather_marks(args: argparse.Namespace) -> dict[str, list[str]]:
    """Return the marks of ``--missing-in`` for each column."""
    marks: dict[str, list[str]] = {}
    for name, mark in args.missing_in:
        marks.setdefault(name, []).append(mark)
    return marks


def read_source(path: str, args: argparse.Namespace) -> Source:
    """Read one file as the flags describe it. Its groups and categories are kept as they stand."""
    special = row_columns(args)
    columns = [*args.columns, *special.values(), *(args.covariates or ())] if args.columns else []
    verbatim = [
        name for name in (args.groups, args.time, *(args.categorical or ())) if name is not None
    ]
    options = FileOptions.of(
        **{name: getattr(args, name) for name in FILE_FLAGS},
        missing_in=gather_marks(args),
        columns=columns,
        verbatim=verbatim,
        row_columns=list(special.values()),
        exact_integers=False,
    )
    contents = load(path, options, expect_matrix=args.n is not None)
    if contents.is_matrix:
        return Source(contents.frame, contents.names, _count_samples(contents, args))

    frame = contents.frame
    if levels := [name for name in frame.index.names if name in special.values()]:
        frame.reset_index(levels, inplace=True)
    for option, name in special.items():
        check_known([name], list(frame.columns), f"--{option}")
        if name in contents.strays:
            raise TableError([replace(describe_strays({name: contents.strays[name]}), drop=())])
    faults = [describe_strays(contents.strays)] if contents.strays else []
    labels = find_columns(args.categorical or (), contents.names, "--categorical")
    variables = frame.dtypes.drop([*special.values(), *labels, *contents.strays], errors="ignore")
    numeric = [str(name) for name, dtype in variables.items() if dtype.kind in "iuf"]
    logged = _choose_logarithms(contents, numeric, args)
    faults += _take_logarithms(frame, logged)
    return Source(frame, contents.names, faults=tuple(faults), logged=tuple(logged))


def _count_samples(contents: LoadedFile, args: argparse.Namespace) -> int:
    """Return the number of rows behind a matrix, which must be all that the flags need of them."""
    kind = "The file holds a covariance or correlation matrix"
    needs_rows = {
        "--log": args.log,
        "--log-columns": args.log_columns,
        "--bootstrap": args.bootstrap,
        "--grade": args.grade,
    }
    if flags := [flag for flag, value in needs_rows.items() if value]:
        raise ValueError(f"{kind}, and {flags[0]} needs the rows. Leave it out, or give the rows.")
    n: int | None = contents.n if args.n is None else args.n
    if n is None:
        raise ValueError(f"{kind}, not rows of samples. Give the number of samples with --n N.")
    if contents.n not in (None, n):
        warn(f"The file gives {contents.n} samples, but --n {n} is used instead.")
    return n


def _choose_logarithms(
    contents: LoadedFile, numeric: list[str], args: argparse.Namespace
) -> list[str]:
    frame = contents.frame
    chosen = find_columns(args.log_columns, contents.names, "--log-columns")
    chosen = [name for name in chosen if name in frame.columns and name not in contents.strays]
    if words := [name for name in chosen if name not in numeric]:
        raise ValueError(
            f"--log-columns names {quoted(words, 5)}, but takes only numeric variables."
        )
    return numeric if args.log else chosen


def _take_logarithms(frame: pd.DataFrame, names: list[str]) -> list[Fault]:
    """Replace some columns by their logarithms. Returns the fault of any that have none."""
    refused = []
    for name in names:
        if (frame[name] <= 0).any():
            refused.append(name)
        else:
            frame[name] = np.log(frame[name])
    if not refused:
        return []
    cause = f"The logarithm needs positive values, but there are others in {quoted(refused, 10)}."
    advice = "Name only positive columns with --log-columns, or use --correlation spearman instead."
    return [Fault(cause, tuple(refused), advice=advice)]


def read_sources(args: argparse.Namespace) -> tuple[Source, Any]:
    """Read all files, and return them with the value of the option ``groups``."""
    if len(args.files) > 1:
        if args.groups is not None:
            raise ValueError("Each of several files is a group already. Leave --groups out.")
        return _stack_files(args)
    source = read_source(args.files[0], args)
    if args.groups is not None and source.n is None:
        labels = source.frame[args.groups]
        if labels.dtype.kind == "f" and (labels % 1 == 0).all():
            source.frame[args.groups] = labels.astype(int)  # so that --targets can say 1, not 1.0
    return source, args.groups


def read_targets(words: list[str] | None, names: list[str], variables: list[str]) -> Any:
    """Return the value of ``targets`` for the words after ``--targets``.

    A target among the file's ``names`` that is no variable of this fit is passed over.

    >>> read_targets(["drug=a,b", "heat=b"], ["a", "b"], ["a", "b"])
    {'drug': ['a', 'b'], 'heat': ['b']}
    """
    if words is None or words == ["all"]:
        return words and "all"
    targets: dict[str, Any] = {}
    for word in words:
        label, sign, listed = compose(word).partition("=")
        if word.lower().endswith(".json") and not (sign and listed in names):
            targets |= _read_json(word)
        elif sign:
            own = find_columns([listed], names, "--targets") if listed else []
            targets[label] = [*targets.get(label, ()), *own]
        else:
            raise ValueError(f"--targets takes LABEL=NAME,NAME, a .json file or all; got {word!r}.")
    left_out = set(names).difference(variables)
    return {
        label: [name for name in own if name not in left_out] if isinstance(own, list) else own
        for label, own in targets.items()
    }


def _read_json(path: str) -> dict[str, Any]:
    try:
        targets = json.loads(Path(path).read_bytes())
    except ValueError:
        targets = None
    if not isinstance(targets, dict):
        raise ValueError(f'{path!r} must hold one JSON object, as in {{"label": ["name"]}}.')
    return targets


def _stack_files(args: argparse.Namespace) -> tuple[Source, Any]:
    import pandas as pd

    sources: dict[str, Source] = {}
    for path in map(Path, args.files):
        label = (path.with_suffix("") if path.suffix.lower() in _PACKED else path).stem
        if label in sources:
            raise ValueError(f"Two files would make the group {label!r}. Rename one of them.")
        try:
            sources[label] = read_source(str(path), args)
        except ValueError as error:
            raise ValueError(Message(f"In {str(path)!r}: ", message_of(error))) from None
        if sources[label].n is not None:
            raise ValueError(f"{str(path)!r} holds a matrix, but groups need their rows.")

    first, *others = sources
    names = list(sources[first].frame.columns)
    for label in others:
        if odd := sorted(set(names) ^ set(sources[label].frame.columns)):
            raise ValueError(
                f"Only one of the files {first!r} and {label!r} has {quoted(odd)}. Give all files "
                "the same column names, or choose the common ones with --columns."
            )
    frame = pd.concat([source.frame[names] for source in sources.values()])
    labels = np.repeat(list(sources), [len(source.frame) for source in sources.values()])
    faults = [
        dataclasses.replace(fault, cause=Message(f"In {path!r}: ", fault.cause))
        for path, source in zip(args.files, sources.values(), strict=True)
        for fault in source.faults
    ]
    stacked = sources[first]._replace(frame=frame, faults=tuple(faults), group_names=tuple(sources))
    return stacked, labels
