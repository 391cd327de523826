"""Every option of a search: its default, its meaning, its check and its flag."""

from __future__ import annotations

import dataclasses
import inspect
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeVar, get_args

import numpy as np

from causallearn_ages.common.arguments import check_choice, read_number
from causallearn_ages.fitting.clashes import check_together

Correlation = Literal["pearson", "spearman", "kendall"]
Missing = Literal["raise", "drop", "em"]
Intervention = Literal["hard", "soft"]
Noise = Literal["gaussian", "any"]
Targets = Mapping[Any, Any] | Literal["all"] | None
Penalty = Literal["bic", "ebic"] | float | None

BDEU = "local_score_BDeu"

Function = TypeVar("Function", bound=Callable[..., Any])


class Flag(NamedTuple):
    """What the command reads an option as, and the flag's name if it is not the option's."""

    takes: type = str
    name: str = ""


class Option(NamedTuple):
    """``kinds`` and ``about`` make its docstring, and the first paragraph of that its help.

    A text must be among any ``choices``. ``check`` is for other values.
    """

    default: Any
    kinds: str
    about: str
    choices: tuple[str, ...] = ()
    check: Callable[[str, Any], object] | None = None
    flag: Flag | None = None


def _declare(default: object, kinds: str, about: str, **details: Any) -> Any:
    option = Option(default, kinds, inspect.cleandoc(about), **details)
    return dataclasses.field(default=default, metadata={"option": option})


def _check_bound(name: str, value: object) -> None:
    read_number(name, value, finite=False)


def _check_effort(name: str, value: object) -> None:
    if not read_number(name, value):
        raise ValueError(f"{name} must be positive, got {value!r}.")


def _check_parameters(name: str, value: object) -> None:
    if not isinstance(value, Mapping):
        raise TypeError(f"{name} must be a dict, got {value!r}.")


def _check_list(name: str, value: object) -> None:
    if isinstance(value, str | Mapping) or not isinstance(value, Collection):
        raise TypeError(f"{name} must be a list of names or positions, got {value!r}.")


def _check_targets(name: str, value: object) -> None:
    if not isinstance(value, Mapping):
        raise TypeError(
            f'{name} must be a dict, as in {{label: [names]}}, or "all"; got {value!r}.'
        )


def _check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be None, True or False, got {value!r}.")


def _check_seed(name: str, value: Any) -> None:
    try:
        np.random.default_rng(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a non-negative integer, a numpy Generator or None; got {value!r}."
        ) from None


def _later(name: str, value: object) -> None:
    """A graph or a matrix can be checked only against the data."""


@dataclasses.dataclass(frozen=True, eq=False)
class Options:
    """The keywords of one call. What can be checked without the data has been."""

    score_func: str = _declare(
        "local_score_BIC",
        "str",
        """The likelihood with a penalty, or BDeu, which takes every column as categorical.

        They are ``"local_score_BIC"``, with its twin ``"local_score_BIC_from_cov"``, and
        ``"local_score_BDeu"``. Which likelihood it is follows from the kinds of column.""",
        choices=("local_score_BIC", "local_score_BIC_from_cov", BDEU),
        flag=Flag(),
    )
    maxP: float | None = _declare(
        None,
        "int, optional",
        "The most parents that the search may give a node, in any DAG of a class.",
        check=_check_bound,
        flag=Flag(int, "--max-parents"),
    )
    parameters: Mapping[str, Any] | None = _declare(
        None,
        "dict, optional",
        """``"lambda_value"``. BDeu reads other keys:
        ``"sample_prior"``, ``"structure_prior"`` and ``"r_i_map"``.""",
        check=_check_parameters,
    )
    node_names: Sequence[str] | None = _declare(
        None, "list of str, optional", "Names in place of a frame's labels, or of X1, X2, …."
    )
    cov: Any = _declare(
        None,
        "array or DataFrame, optional",
        "A covariance or correlation matrix, in place of ``X``.",
    )
    n: float | None = _declare(
        None,
        "int, optional",
        "The number of rows behind ``cov``; ``math.inf`` if it is the population's.",
    )
    lambda_value: float | None = _declare(
        None,
        "float, optional",
        """The penalty on causal-learn's scale, where BIC is 0.5.

        That is, ``λ = lambda_value · log(n) / n``.""",
        check=read_number,
        flag=Flag(float),
    )
    penalty: Penalty = _declare(
        None,
        '"bic", "ebic" or a number, optional',
        """The smallest penalty of the path, λ_min; BIC by default.

        An edge must gain more. Its gain is ``-log(1 - ρ²) / 2`` for a partial correlation ρ.""",
        choices=("bic", "ebic"),
        check=read_number,
        flag=Flag(float),
    )
    gamma: float = _declare(
        0.5,
        "float",
        "EBIC's γ, in ``λ = (log n + 4γ log p) / 2n``.",
        check=read_number,
        flag=Flag(float),
    )
    restrict: Any = _declare(
        None,
        '"skeleton" or a graph, optional',
        """Take the path from ARGES-skeleton on the base's skeleton, which suits many variables.

        That is ``"skeleton"``, for `ages` only. A graph, such as ``pc``'s, restricts the search
        for the base too.""",
        choices=("skeleton",),
        check=_later,
        flag=Flag(),
    )
    base: Any = _declare(
        None,
        '"ges", "thorough" or a graph, optional',
        """The class to orient further: GES's by default, or the best that a thorough search finds.

        That is proven up to 18 variables, and annealed above. A DAG or CPDAG stands for its
        class. With any base but GES's own, or with background knowledge, the path is restricted
        to the base's skeleton.""",
        choices=("ges", "thorough"),
        check=_later,
        flag=Flag(),
    )
    effort: float = _declare(
        1,
        "float",
        "Multiplies the sweeps of the annealed search and of the sampler.",
        check=_check_effort,
        flag=Flag(float),
    )
    correlation: Correlation = _declare(
        "pearson",
        '"pearson", "spearman" or "kendall"',
        "A rank correlation allows each column an unknown increasing transform.",
        choices=get_args(Correlation),
        flag=Flag(),
    )
    missing: Missing = _declare(
        "raise",
        '"raise", "drop" or "em"',
        "Whether a missing value is an error, drops its row, or is left to the EM algorithm.",
        choices=get_args(Missing),
        flag=Flag(),
    )
    categorical: Sequence[str | int] | None = _declare(
        None,
        "list of names or positions, optional",
        """Columns of numbers that are codes without an order.

        Text and unordered ``category`` columns are categorical unasked. An ordered ``category``
        counts as its ranks unless it is listed.""",
        check=_check_list,
        flag=Flag(list),
    )
    groups: Any = _declare(
        None,
        "a column's name, or a label per row, optional",
        "The condition, site or subject of each row. Each group has its own means.",
        flag=Flag(),
    )
    targets: Targets = _declare(
        None,
        'a dict or "all", optional',
        """What was intervened on in each group, or all: every group has its own coefficients.

        The dict has a list of names under a group's label, and a group that it leaves out has
        no targets. It needs the thorough search, which `ages` then uses.""",
        choices=("all",),
        check=_check_targets,
        flag=Flag(dict),
    )
    intervention: Intervention = _declare(
        "hard",
        '"hard" or "soft"',
        "Whether a target loses its parents in that group, or gets a regression of its own.",
        choices=get_args(Intervention),
        flag=Flag(),
    )
    noise: Noise = _declare(
        "gaussian",
        '"gaussian" or "any"',
        "Whether edges are also oriented by the shape of errors that are not Gaussian.",
        choices=get_args(Noise),
        flag=Flag(),
    )
    background_knowledge: Any = _declare(
        None,
        "causallearn BackgroundKnowledge, optional",
        "Forbidden and required arrows. Every DAG of the result obeys it.",
    )
    show_progress: bool | None = _declare(
        None,
        "bool, optional",
        "By default a bar appears on a terminal or in a notebook once the work takes a while.",
        check=_check_switch,
        flag=Flag(bool, "--progress"),
    )
    random_state: int | np.random.Generator | None = _declare(
        0,
        "int or numpy.random.Generator",
        "Seeds whatever is random: the annealed search, and any resampling.",
        check=_check_seed,
        flag=Flag(int),
    )

    @classmethod
    def of(cls, arguments: Mapping[str, Any]) -> Options:
        """The options among a function's arguments."""
        return cls(**{name: value for name, value in arguments.items() if name in DECLARED})

    @staticmethod
    def given(keywords: Mapping[str, Any]) -> dict[str, Any]:
        """The keywords without those that are at their defaults."""
        defaults = {name: option.default for name, option in DECLARED.items()}
        return {
            name: value
            for name, value in keywords.items()
            if not (
                name in defaults and type(value) is type(defaults[name]) and value == defaults[name]
            )
        }

    def __post_init__(self) -> None:
        for name, value in self.changed().items():
            if name != "score_func":  # `ges` hands the others to causal-learn
                _check(name, DECLARED[name], value)
        check_together(self.uses())
        if self.targets is not None and self.groups is None:
            raise ValueError("targets= needs groups=, which says which rows each label stands for.")
        if self.intervention == "soft" and self.targets is None:
            raise ValueError(
                'intervention="soft" says what happens to targets. Pass targets=, or leave it out.'
            )
        if self.weight is not None:
            read_number("lambda_value", self.weight)
            if self.penalty is not None:
                raise ValueError(
                    "Both penalty and lambda_value were given, and they set the same thing "
                    "(penalty = lambda_value * log(n) / n). Pass only one."
                )
        if self.gamma != DECLARED["gamma"].default and self.penalty != "ebic":
            raise ValueError('gamma belongs to EBIC. Pass penalty="ebic" too, or leave gamma out.')
        if not isinstance(self.base, str | None) and not isinstance(self.restrict, str | None):
            raise ValueError(
                "A graph as restrict= limits the search for a base, and base= is a graph already. "
                "Give only one of them."
            )

    @property
    def weight(self) -> float | None:
        """As in the host, ``lambda_value`` overrides that entry of ``parameters``."""
        if self.lambda_value is None and self.parameters is not None:
            return self.parameters.get("lambda_value")
        return self.lambda_value

    def changed(self) -> dict[str, Any]:
        """The options that are not at their defaults."""
        return self.given({name: getattr(self, name) for name in DECLARED})

    @property
    def is_bdeu(self) -> bool:
        return self.score_func == BDEU

    def uses(self) -> dict[str, str]:
        """The features that some others rule out, each with the words that asked for it."""
        asked = {
            "cov": (self.cov is not None, "cov"),
            "ranks": (self.correlation != "pearson", f'correlation="{self.correlation}"'),
            "categorical": (self.categorical is not None and len(self.categorical), "categorical"),
            "em": (self.missing == "em", 'missing="em"'),
            "groups": (self.groups is not None, "groups"),
            "targets": (isinstance(self.targets, Mapping), "targets"),
            "all": (isinstance(self.targets, str), 'targets="all"'),
            "shape": (self.noise == "any", 'noise="any"'),
            "bdeu": (self.is_bdeu, f'score_func="{BDEU}"'),
            "ges": (isinstance(self.base, str) and self.base == "ges", 'base="ges"'),
        }
        return {feature: words for feature, (is_used, words) in asked.items() if is_used}

    def needing_rows(self) -> list[str]:
        """The options that a covariance is not enough for."""
        return [words for feature, words in self.uses().items() if feature not in ("cov", "ges")]

    def for_ges(self) -> Options:
        """The same, unless one of them is for `ages` only."""
        if isinstance(self.restrict, str):
            raise ValueError(
                'restrict must be None, a graph or, in ages only, "skeleton"; '
                f"got {self.restrict!r}."
            )
        if isinstance(self.targets, Mapping):
            raise ValueError("GES cannot honour a dict as targets. Use ages, whose search can.")
        return self


DECLARED: dict[str, Option] = {
    field.name: field.metadata["option"] for field in dataclasses.fields(Options)
}


def _check(name: str, option: Option, value: object) -> None:
    if option.check is None:
        if option.choices:
            check_choice(name, value, option.choices)
    elif not (option.choices and isinstance(value, str)):
        option.check(name, value)
    elif value not in option.choices:
        raise ValueError(
            f"{name} must be {option.kinds.removesuffix(', optional')}; got {value!r}."
        )


def documented(function: Function) -> Function:
    """Put the entries of the function's options where its docstring says ``{options}``."""
    entries = [
        f"{name} : {option.kinds}\n{textwrap.indent(option.about, '    ')}"
        for name in inspect.signature(function).parameters
        if (option := DECLARED.get(name))
    ]
    text = inspect.cleandoc(function.__doc__ or "")
    function.__doc__ = text.replace("{options}", "\n".join(entries))
    return function
