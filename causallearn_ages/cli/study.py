"""``causallearn-ages study``: run one of the paper's studies, and write its table and figure."""

from __future__ import annotations

import argparse
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any, Final

from causallearn_ages.files.atomic import replacing

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

_STUDIES: Final = {
    "grid": "GES against AGES for every mix of strong and weak edges",
    "penalty": "both methods at penalties from BIC's to 0.3",
    "strong-only": "graphs without weak edges",
    "large-p": "100 variables in ten blocks, with ARGES-skeleton",
    "oracle": "oracle AGES against its target, and how often the conditions hold",
    "regions": "a map of where oracle AGES is right on a triangle",
    "sachs": "the arrows that AGES adds on the 14 conditions of Sachs et al.",
    "networks": "GES against AGES on published networks",
}
_FOLDERS: Final = {
    "sachs": "the folder with the 14 files of raw measurements, 01.csv to 14.csv",
    "networks": "a folder of linear Gaussian networks in .json files",
}


def add_parser(subparsers: argparse._SubParsersAction[Any]) -> None:
    parser = subparsers.add_parser(
        "study",
        help="reproduce one of the paper's studies",
        description="Run a study, print its summary, and write NAME.csv and NAME.png. "
        "The same command resumes an interrupted study.",
    )
    parser.set_defaults(run=_run)
    studies = parser.add_subparsers(dest="name", metavar="NAME", required=True)
    for name, about in _STUDIES.items():
        add = studies.add_parser(name, help=about, description=about).add_argument
        if name in _FOLDERS:
            add("folder", type=Path, help=_FOLDERS[name])
        add("-o", "--output", type=Path, default=Path(), metavar="FOLDER", help="where to write")
        if name == "sachs":
            continue
        if name == "regions":
            add("--points", type=_positive, default=80, metavar="N", help="per side (default: 80)")
        else:
            add("--repetitions", type=_positive, default=500, metavar="N", help="default: 500")
            add("--random-state", type=int, default=0, metavar="SEED", help="default: 0")
        add("--timeout", type=float, metavar="SECONDS", help="end a run that takes longer")
        add("--jobs", type=int, default=1, metavar="N", help="workers; -1 for all (default: 1)")


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"expected a whole number of at least 1, got {text!r}")
    return int(text)


def _run(args: argparse.Namespace) -> None:
    import matplotlib.pyplot as plt

    args.output.mkdir(parents=True, exist_ok=True)
    file, picture = (args.output / f"{args.name}.{suffix}" for suffix in ("csv", "png"))
    summary, figure = _sachs(args.folder, file) if args.name == "sachs" else _simulate(args, file)
    try:
        with replacing(picture) as temporary:
            figure.savefig(temporary, dpi=100)
    finally:
        plt.close(figure)
    print(summary.to_string(index=False, float_format="{:.4g}".format))
    print(f"Wrote {file} and {picture}.", file=sys.stderr)


def _sachs(folder: Path, file: Path) -> tuple[pd.DataFrame, Figure]:
    from causallearn_ages.studies.sachs import plot_sachs, sachs

    table = sachs(folder)
    with replacing(file) as temporary:
        table.to_csv(temporary, index=False)
    return table.drop(columns=["correct_arrows", "wrong_arrows"]), plot_sachs(table)


def _simulate(args: argparse.Namespace, file: Path) -> tuple[pd.DataFrame, Figure]:
    from causallearn_ages.studies import oracle, paper, plot_study, summarize_study

    options = {"file": file, "timeout": args.timeout, "n_jobs": args.jobs}
    if args.name == "regions":
        table = paper.regions(args.points, **options)
        return oracle.region_shares(table), oracle.plot_regions(table)

    options |= {"repetitions": args.repetitions, "random_state": args.random_state}
    if args.name == "oracle":
        table = paper.oracle(**options)
        return oracle.oracle_means(table), oracle.plot_oracle(table)

    along = None
    if args.name == "grid":
        table, along = paper.grid(**options), ["strong", "weak"]
    elif args.name == "networks":
        table, along = paper.networks(args.folder, **options), ["network"]
    else:
        study = {
            "penalty": paper.penalty,
            "strong-only": paper.strong_only,
            "large-p": paper.large_p,
        }
        table = study[args.name](**options)
    return summarize_study(table), plot_study(table, along)
