"""From the flags of ``fit`` to its data: one file, its columns, and their logarithms."""

from __future__ import annotations

import argparse
from dataclasses import fields
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from causallearn_ages.common.messages import Message, warn
from causallearn_ages.common.wording import quoted
from causallearn_ages.files.dialect import Dialect
from causallearn_ages.files.loading import Contents, load
from causallearn_ages.files.selection import Selection, check_known, find_columns
from causallearn_ages.files.strays import complaint
from causallearn_ages.tables.kinds import DATES, refusal_of_text

if TYPE_CHECKING:
    import pandas as pd


class Source(NamedTuple):
    """Rows of samples, or a covariance matrix of ``n`` rows.

    ``names`` are all the file's columns, with those that were left out.
    """

    frame: pd.DataFrame
    names: list[str]
    n: int | None = None


def read_source(path: str, args: argparse.Namespace) -> Source:
    """One file, as the flags describe it. Its groups and categories are kept as they stand."""
    groups = [] if args.groups is None else [args.groups]
    dialect = Dialect(**{field.name: getattr(args, field.name) for field in fields(Dialect)})
    columns = [*args.columns, *groups] if args.columns else []
    selection = Selection(columns, args.exclude, [*groups, *(args.categorical or ())])
    contents = load(path, dialect, selection, expect_matrix=args.n is not None)
    if contents.is_matrix:
        return Source(contents.frame, contents.names, _samples(contents, args))
    check_known(groups, list(contents.frame.columns), "--groups")
    labels = find_columns(args.categorical or (), contents.names, "--categorical")
    variables = contents.frame.dtypes.drop([*groups, *labels], errors="ignore")
    numeric = [str(name) for name, dtype in variables.items() if dtype.kind == "f"]
    others = variables.drop([*numeric, *contents.strays], errors="ignore").index
    _check_columns(contents, list(others), args.missing == "raise")
    _take_logarithms(contents.frame, numeric, args)
    return Source(contents.frame, contents.names)


def unfit_kind(column: pd.Series[Any]) -> str | None:
    """What a column without numbers holds, if that cannot be the levels of a category."""
    if column.dtype.kind in "mM" or column.dtype.name.startswith("period"):
        return "dates or times"
    if column.dtype.name == "category":
        return None
    counts = column.dropna().astype(str).value_counts()
    refusal = refusal_of_text(list(counts.index), counts.to_numpy())
    return refusal and ("dates or times" if refusal == DATES else "free text or identifiers")


def _check_columns(contents: Contents, others: list[str], gaps_are_errors: bool) -> None:
    """Refuse every column of no use at once."""
    frame = contents.frame
    unfit = {name: kind for name in others if (kind := unfit_kind(frame[name]))}
    if not unfit and not contents.strays:
        return
    message = complaint(contents.strays, unfit)
    kept = [name for name in frame.columns if name not in unfit and name not in contents.strays]
    if gaps_are_errors and (gaps := [name for name in kept if frame[name].hasnans]):
        message = Message(
            f"The missing values in {quoted(gaps, 5)} need --missing em or --missing drop. ",
            message,
        )
    raise ValueError(message)


def _samples(contents: Contents, args: argparse.Namespace) -> int:
    """The number of rows behind a matrix, which must be all that the flags need of them."""
    kind = "The file holds a covariance or correlation matrix"
    needs_rows = {
        "--log": args.log,
        "--log-columns": args.log_columns,
        "--bootstrap": args.bootstrap,
    }
    if flags := [flag for flag, value in needs_rows.items() if value]:
        raise ValueError(f"{kind}, and {flags[0]} needs the rows. Leave it out, or give the rows.")
    n: int | None = contents.n if args.n is None else args.n
    if n is None:
        raise ValueError(f"{kind}, not rows of samples. Give the number of samples with --n N.")
    if contents.n not in (None, n):
        warn(f"The file gives {contents.n} samples, but --n {n} is used instead.")
    return n


def _take_logarithms(frame: pd.DataFrame, numeric: list[str], args: argparse.Namespace) -> None:
    chosen = find_columns(args.log_columns, list(frame.columns), "--log-columns")
    if words := [name for name in chosen if name not in numeric]:
        raise ValueError(
            f"--log-columns names {quoted(words, 5)}, but takes only numeric variables."
        )
    logged = numeric if args.log else chosen
    if refused := [name for name in logged if (frame[name] <= 0).any()]:
        raise ValueError(
            f"The logarithm needs positive values, but there are others in {quoted(refused, 10)}. "
            "Name only positive columns with --log-columns, or use --correlation spearman instead."
        )
    for name in logged:
        frame.loc[:, name] = np.log(frame[name].to_numpy())
