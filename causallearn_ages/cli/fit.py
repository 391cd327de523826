"""``causallearn-ages fit`` and ``report``: from a file to edges, effects and a page."""

from __future__ import annotations

import argparse
import contextlib
import itertools
import os
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from causallearn_ages import ages
from causallearn_ages.adapters.formats.reading import read_graph_file
from causallearn_ages.adapters.formats.writing import FORMATS, Listing, check_names, write_all
from causallearn_ages.analysis.checks.checking import run_checks
from causallearn_ages.analysis.effects.estimation import estimate_effects
from causallearn_ages.analysis.effects.result import Effect
from causallearn_ages.analysis.grades import grade_edges
from causallearn_ages.analysis.probabilities import edge_probabilities
from causallearn_ages.analysis.refitting import recall_fit
from causallearn_ages.analysis.stability import bootstrap
from causallearn_ages.cli import report
from causallearn_ages.cli.arguments import add_fit_arguments, options_of
from causallearn_ages.cli.console import printable
from causallearn_ages.cli.constraints import read_constraints
from causallearn_ages.cli.printing import print_edges, print_effect, report_checks
from causallearn_ages.cli.source import Source, read_sources, read_targets, row_columns
from causallearn_ages.common.flags import in_flags
from causallearn_ages.common.messages import collect_warnings
from causallearn_ages.common.names import add_lagged_names
from causallearn_ages.common.shares import keep_shares_among
from causallearn_ages.files.atomic import check_writable, replacing
from causallearn_ages.files.options import check_known, find_columns
from causallearn_ages.fitting.options import Options
from causallearn_ages.fitting.pipeline import prepare
from causallearn_ages.record import Record
from causallearn_ages.report.findings import gather_findings


def add_parser(subparsers: Any) -> None:
    commands = {
        "fit": (
            "learn a graph from a table",
            "Learn a graph from a table with a row per sample and a column per variable, or from a "
            "covariance matrix. The edges go to standard output, and a summary to standard error.",
        ),
        "report": (
            "learn, grade and check a graph, and write one HTML page on it",
            "Do what fit does, by default with --base thorough --penalty auto, grade the edges, "
            "and write a page to explore and to hand on. For data.csv, that is data-report.html in "
            "the current folder, unless --output names another.",
        ),
    }
    for name, (summary, description) in commands.items():
        parser = subparsers.add_parser(
            name,
            help=summary,
            usage="%(prog)s FILE [FILE ...] [options]",
            description=description,
            allow_abbrev=False,
        )
        add_fit_arguments(parser)
        parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    if args.command == "report":
        report.recommend(args)
    pages = list(filter(report.is_page, args.output))
    _check_flags(args, has_page=bool(pages))
    with collect_warnings(silence=False) as warnings:
        source, options = _read_inputs(args)
        rows = source.frame if source.n is None else None
        data = prepare(rows, Options(**options), faults=source.faults)  # once, for all that follows
        record = ages(data, **options)

    page = b""
    if pages:
        findings = gather_findings(
            record,
            rows,
            options,
            args.effect,
            adjust=args.adjust,
            with_checks=not args.no_checks,
            **_running(args),
        )
        findings = findings._replace(warnings=[*warnings, *findings.warnings])
        page = report.render_findings(findings, args, source)
        shares = findings.edges if findings.has_grades else None
        effects, checks = findings.effects, findings.checks
    else:
        effects = _estimate_effects(args, record, rows, options)
        shares = grade_edges(record, data, n_jobs=args.jobs, **options) if args.grade else None
        checks = [] if args.no_checks else run_checks(record, data, options)
    if args.bootstrap is not None:
        shares = bootstrap(data, args.bootstrap, n_jobs=args.jobs, **options)
    elif args.probabilities:
        shares = edge_probabilities(data, **options)
    listing = Listing.of(record if args.around is None else record.neighbourhood(args.around))
    if shares is not None:
        listing = listing.with_shares(keep_shares_among(shares, listing.names))

    # The files come first, so that a reader who closes the pipe early does not lose them.
    with contextlib.ExitStack() as stack:
        for path in pages:
            stack.enter_context(replacing(path)).write_bytes(page)
        write_all(listing, [path for path in args.output if path not in pages])
    for line in [*record._summarise(), *report_checks(checks, args.words)]:
        print(printable(in_flags(line)), file=sys.stderr)
    print_edges(listing.edges)
    for effect in effects:
        print_effect(effect)
    sys.stdout.flush()
    for path in pages:
        print(printable(f"Wrote {path}. Open it in a browser."), file=sys.stderr)


def _running(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "n_jobs": args.jobs,
        "random_state": args.random_state,
        "show_progress": args.show_progress,
    }


def _estimate_effects(
    args: argparse.Namespace, record: Record, rows: Any, options: dict[str, Any]
) -> list[Effect]:
    if not args.effect:
        return []
    recalled = recall_fit("--effect", record, rows, options)
    return estimate_effects(recalled, args.effect, args.adjust, **_running(args))


def _read_inputs(args: argparse.Namespace) -> tuple[Source, dict[str, Any]]:
    """Read the table and all other files, and return it with the library's keywords."""
    graph_files = {
        name: path for name in ("base", "restrict") if isinstance(path := getattr(args, name), Path)
    }
    for path in (*args.files, *args.knowledge, *map(str, graph_files.values())):
        _check_outputs(args.output, path)
    source, groups = read_sources(args)
    variables = [name for name in source.frame.columns if name not in row_columns(args).values()]
    if args.covariates is not None:
        args.covariates = find_columns(args.covariates, variables, "--covariates")
        variables = [name for name in variables if name not in args.covariates]
    for path in itertools.filterfalse(report.is_page, args.output):
        check_names(path, variables)
    options = options_of(args)
    for name, path in graph_files.items():
        options[name] = read_graph_file(path, any_marks=name == "restrict")
    lagged = add_lagged_names(variables, args.lags)[len(variables) :]
    if args.around is not None:
        check_known([args.around], [*variables, *lagged], "--around")
    options["background_knowledge"] = read_constraints(
        args, [*variables, *lagged], [*source.names, *lagged]
    )
    options["groups"] = groups
    options["targets"] = read_targets(args.targets, source.names, variables)
    if args.categorical is not None:
        listed = find_columns(args.categorical, source.names, "--categorical")
        options["categorical"] = [name for name in listed if name in source.frame.columns]
    if source.n is not None:
        options |= {"cov": source.frame, "n": source.n}
    return source, options


def _check_flags(args: argparse.Namespace, *, has_page: bool) -> None:
    has_refits = args.grade or args.bootstrap or args.effect or has_page
    if args.jobs is not None and not (args.jobs and has_refits):
        raise ValueError(
            "--jobs is the number of workers for --bootstrap, --grade, --effect or a report, or "
            "-1 for all cores."
        )
    if args.adjust is not None and not args.effect:
        raise ValueError("--adjust says what to adjust an effect for. Name one with --effect.")
    given = {"--probabilities": args.probabilities, "--bootstrap": args.bootstrap}
    given |= {"--grade": args.grade, "--noise any": args.probabilities and args.noise == "any"}
    if len(flags := [flag for flag, value in given.items() if value]) > 1:
        raise ValueError(f"{flags[0]} does not work with {flags[1]}. Choose one of the two.")


def _check_outputs(paths: Sequence[Path], source: str) -> None:
    """Before the search, refuse what could not be written, and the input under any of its names."""
    extensions, remedy = [*FORMATS, ".html"], "Choose another --output."
    for path in paths:
        if path.suffix.lower() not in FORMATS and not report.is_page(path):
            fault = f"its extension must be one of {', '.join(extensions)}"
            raise ValueError(f"Cannot write {str(path)!r}: {fault}. {remedy}")
        if _is_input(path, source):
            raise ValueError(f"Cannot write {str(path)!r}: it is the input file. {remedy}")
        check_writable(path, remedy)


def _is_input(path: Path, source: str) -> bool:
    try:
        return os.path.samestat(
            path.stat(), os.stat(sys.stdin.fileno() if source == "-" else source)
        )
    except OSError:
        return False
