"""Every option of a search: its default, its meaning, its check and its flag."""

from __future__ import annotations

import dataclasses
import functools
import inspect
import numbers
import os
import textwrap
from collections.abc import Callable, Collection, Mapping, Sequence
from pathlib import Path
from typing import Any, Literal, NamedTuple, TypeAlias, TypeVar, cast, get_args

import numpy as np
from causallearn.utils.PCUtils.BackgroundKnowledge import BackgroundKnowledge

from causallearn_ages.common.arguments import check_choice, read_number
from causallearn_ages.common.messages import Keyword, Message, Part, Phrase, name_option
from causallearn_ages.common.wording import suggest
from causallearn_ages.fitting.clashes import check_together
from causallearn_ages.tables.layout import Reading, names_a_column

Correlation = Literal["pearson", "spearman", "kendall"]
Relations = Literal["linear", "nonlinear"]
Missing = Literal["raise", "drop", "em"]
Intervention = Literal["hard", "soft"]
Noise = Literal["gaussian", "any"]
Targets = Mapping[Any, Any] | Literal["all"] | None
BackgroundRules: TypeAlias = BackgroundKnowledge | Mapping[str, Any] | str | os.PathLike[str] | None
Penalty = Literal["bic", "ebic", "auto"] | float | None

BDEU = "local_score_BDeu"
OF_SERIES = ("time", "time_format", "trend", "season")
"""The options that need ``lags``."""

_NEED_ALL_ROWS = ("ranks", "relations", "em", "noise", "lags")

SEARCH_OPTIONS = (
    *("maxP", "lambda_value", "penalty", "gamma", "restrict", "base", "effort", "noise"),
    *("background_knowledge", "show_progress", "random_state"),
)
"""The options that concern a search, and not how a table is read."""

Function = TypeVar("Function", bound=Callable[..., Any])


class Option(NamedTuple):
    """The declaration of one option.

    ``kinds`` and ``about`` make its entry in docstrings, and the first paragraph of ``about`` is
    the help of its flag. A text must be among any ``choices``, and ``check`` is for other values.
    ``flag`` is the type that the command reads the option as, if it has a flag.
    """

    default: Any
    kinds: str
    about: str
    choices: tuple[str, ...] = ()
    check: Callable[[str, Any], object] | None = None
    flag: type | None = None


def _declare(default: object, kinds: str, about: str, **details: Any) -> Any:
    option = Option(default, kinds, inspect.cleandoc(about), **details)
    return dataclasses.field(default=default, metadata={"option": option})


def _check_bound(name: str, value: object) -> None:
    read_number(name, value, finite=False)


def _check_effort(name: str, value: object) -> None:
    if not read_number(name, value):
        raise ValueError(Message(name_option(name), f" must be positive, got {value!r}."))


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


def _check_lags(name: str, value: object) -> None:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        raise TypeError(f"{name} must be a whole number of steps, got {value!r}.")
    read_number(name, value)


def _check_column(name: str, value: object) -> None:
    if not names_a_column(value):
        raise TypeError(f"{name} must be a column's name, got {value!r:.60}.")


def _check_text(name: str, value: object) -> None:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be text, got {value!r:.60}.")


def _check_periods(name: str, value: Any) -> None:
    for period in value if np.ndim(value) == 1 else [value]:
        read_number(name, period, minimum=2)


def _check_switch(name: str, value: object) -> None:
    if not isinstance(value, bool | np.bool_):
        raise TypeError(f"{name} must be True or False, got {value!r}.")


def _check_seed(name: str, value: Any) -> None:
    try:
        np.random.default_rng(value)
    except (TypeError, ValueError):
        raise ValueError(
            f"{name} must be a non-negative integer, a numpy Generator or None; got {value!r}."
        ) from None


def _check_later(name: str, value: object) -> None:
    """Do nothing, since a graph can be checked only against the data."""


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
        flag=str,
    )
    maxP: float | None = _declare(
        None,
        "int, optional",
        "The most parents that the search may give a node, in any DAG of a class.",
        check=_check_bound,
        flag=int,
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
        flag=float,
    )
    penalty: Penalty = _declare(
        None,
        '"bic", "ebic", "auto" or a number, optional',
        """The smallest penalty of the path, λ_min; BIC by default, and EBIC with lags.

        An edge must gain more. Its gain is ``-log(1 - ρ²) / 2`` for a partial correlation ρ.
        ``"auto"`` adds a price to BIC that follows the density of the graph that is found, and so
        keeps chance edges out of wide tables.""",
        choices=("bic", "ebic", "auto"),
        check=read_number,
        flag=float,
    )
    gamma: float = _declare(
        0.5,
        "float",
        "EBIC's γ, in ``λ = (log n + 4γ log p) / 2n``.",
        check=read_number,
        flag=float,
    )
    restrict: Any = _declare(
        None,
        '"skeleton" or a graph, optional',
        """Take the path from ARGES-skeleton on the base's skeleton, which suits many variables.

        That is ``"skeleton"``, for `ages` only. A graph, such as ``pc``'s, restricts the search
        for the base too.""",
        choices=("skeleton",),
        check=_check_later,
        flag=Path,
    )
    base: Any = _declare(
        None,
        '"ges", "thorough" or a graph, optional',
        """The class to orient further: GES's by default, or the best that a thorough search finds.

        That is proven up to 18 variables, and annealed above. A DAG or CPDAG stands for its
        class. With any base but GES's own, or with background knowledge, the path is restricted
        to the base's skeleton.""",
        choices=("ges", "thorough"),
        check=_check_later,
        flag=Path,
    )
    effort: float = _declare(
        1,
        "float",
        "Multiplies the sweeps of the annealed search and of the sampler.",
        check=_check_effort,
        flag=float,
    )
    correlation: Correlation = _declare(
        "pearson",
        '"pearson", "spearman" or "kendall"',
        "A rank correlation allows each column an unknown increasing transform.",
        choices=get_args(Correlation),
        flag=str,
    )
    relations: Relations = _declare(
        "linear",
        '"linear" or "nonlinear"',
        """Whether dependences are linear, or smooth and of any shape.

        A nonlinear edge costs about seven parameters, and so needs more rows. It has no
        coefficient, and no increasing transform of a column changes it.""",
        choices=get_args(Relations),
        flag=str,
    )
    missing: Missing = _declare(
        "raise",
        '"raise", "drop" or "em"',
        "Whether a missing value is an error, drops its row, or is left to the EM algorithm.",
        choices=get_args(Missing),
        flag=str,
    )
    categorical: Sequence[str | int] | None = _declare(
        None,
        "list of names or positions, optional",
        """Columns of numbers that are codes without an order.

        Text and unordered ``category`` columns are categorical unasked. An ordered ``category``
        counts as its ranks unless it is listed.""",
        check=_check_list,
        flag=list,
    )
    groups: Any = _declare(
        None,
        "a column's name, or a label per row, optional",
        "The condition, site or subject of each row. Each group has its own means.",
        flag=str,
    )
    weights: Any = _declare(
        None,
        "a column's name, or a number per row, optional",
        """Sampling weights, as in a survey.

        Their scale does not matter, and n is Kish's effective sample size. A weight of 0 leaves
        its row out.""",
        flag=str,
    )
    covariates: Sequence[str | int] | None = _declare(
        None,
        "list of names or positions, optional",
        """Columns for which every variable is adjusted, such as batch, site or age.

        They are no nodes, and are never lagged. None of them may be an effect of a variable.""",
        check=_check_list,
        flag=list,
    )
    lags: int = _declare(
        0,
        "int",
        """The rows are a time series, and values up to so many steps back can be causes.

        Without ``time``, the oldest row comes first. With ``groups``, each group is a series of
        its own. The node for x two steps back is ``x_lag2``, and the default penalty is EBIC.""",
        check=_check_lags,
        flag=int,
    )
    time: str | int | None = _declare(
        None,
        "a column's name, optional",
        """With lags, the dates or numbers that order the rows and reveal missing steps.

        That column is no node. It may be a level of the index, and dates there serve unasked.""",
        check=_check_column,
        flag=str,
    )
    time_format: str | None = _declare(
        None,
        "str, optional",
        """How the times are written, as in %d/%m/%y, where that is in doubt.

        It takes the codes of ``strptime`` and ``%q`` for a quarter, or is ``"numbers"``.""",
        check=_check_text,
        flag=str,
    )
    trend: bool = _declare(
        False,
        "bool",
        "With lags, adjust for a slow, smooth drift. Each long series of a panel has its own.",
        check=_check_switch,
        flag=bool,
    )
    season: float | Sequence[float] | None = _declare(
        None,
        "a period in steps, or a list of them, optional",
        "With lags, adjust for a cycle, such as 12 for months, or 24 and 168 for hours.",
        check=_check_periods,
        flag=tuple,
    )
    targets: Targets = _declare(
        None,
        'a dict or "all", optional',
        """What was intervened on in each group, or all: every group has its own coefficients.

        The dict has a list of names under a group's label, and a group that it leaves out has
        no targets. It needs the thorough search, which `ages` then uses; `ges` refuses it.""",
        choices=("all",),
        check=_check_targets,
        flag=dict,
    )
    intervention: Intervention = _declare(
        "hard",
        '"hard" or "soft"',
        "Whether a target loses its parents in that group, or gets a regression of its own.",
        choices=get_args(Intervention),
        flag=str,
    )
    noise: Noise = _declare(
        "gaussian",
        '"gaussian" or "any"',
        """Whether the noise orients edges too.

        Under linear relations it must be non-Gaussian, and under nonlinear ones additive.""",
        choices=get_args(Noise),
        flag=str,
    )
    background_knowledge: Any = _declare(
        None,
        "dict, path or causallearn BackgroundKnowledge, optional",
        """Tiers, forbidden arrows and required arrows. Every DAG of the result obeys them.

        The dict has any of the keys of ``{"tiers": [["a", "b"], ["c"]], "forbid": [("a", "b")],
        "require": [("b", "c")]}``. A later tier cannot cause an earlier one. A path names a file in
        Tetrad's format.""",
    )
    show_progress: bool | None = _declare(
        None,
        "bool, optional",
        "By default a bar appears on a terminal or in a notebook once the work takes a while.",
        check=_check_switch,
        flag=bool,
    )
    random_state: int | np.random.Generator | None = _declare(
        0,
        "int or numpy.random.Generator",
        "Seeds whatever is random: the annealed search, and any resampling.",
        check=_check_seed,
        flag=int,
    )

    def __post_init__(self) -> None:
        for name, value in self.changed().items():
            if name != "score_func":  # `ges` hands the others to causal-learn
                _check(name, DECLARED[name], value)
        check_together(self.features())
        if self.targets is not None and self.groups is None:
            raise _refusal(
                Keyword("targets"),
                " needs ",
                Keyword("groups"),
                ", which says which rows each label stands for.",
            )
        for name in [] if self.lags else [name for name in self.changed() if name in OF_SERIES]:
            raise _refusal(
                Keyword(name),
                " is for the rows of a time series, and needs ",
                Keyword("lags"),
                ". Pass that too, or leave it out.",
            )
        if self.intervention == "soft" and self.targets is None:
            raise _refusal(
                Keyword("intervention", "soft"),
                " says what happens to targets. Pass ",
                Keyword("targets"),
                ", or leave it out.",
            )
        if self.given_lambda_value is not None:
            read_number("lambda_value", self.given_lambda_value)
            if self.penalty is not None:
                raise ValueError(
                    "Both penalty and lambda_value were given, and they set the same thing "
                    "(penalty = lambda_value * log(n) / n). Pass only one."
                )
        if self.gamma != DECLARED["gamma"].default and not self.is_ebic:
            gamma = name_option("gamma")
            ebic = Keyword("penalty", "ebic")
            raise _refusal(
                gamma, " belongs to EBIC. Pass ", ebic, " too, or leave ", gamma, " out."
            )
        if is_graph(self.base) and is_graph(self.restrict):
            raise _refusal(
                "A graph as ",
                Keyword("restrict"),
                " limits the search for a base, and ",
                Keyword("base"),
                " is a graph already. Give only one of them.",
            )

    @property
    def given_lambda_value(self) -> float | None:
        """As in causal-learn, ``lambda_value`` overrides that entry of ``parameters``."""
        if self.lambda_value is None and self.parameters is not None:
            return self.parameters.get("lambda_value")
        return self.lambda_value

    @property
    def periods(self) -> tuple[float, ...]:
        return () if self.season is None else tuple(np.ravel(self.season).tolist())

    @property
    def is_bdeu(self) -> bool:
        return self.score_func == BDEU

    @property
    def is_ebic(self) -> bool:
        is_default = self.penalty is None and self.given_lambda_value is None
        return self.penalty == "ebic" or (is_default and self.lags > 0)

    def changed(self) -> dict[str, Any]:
        """Return the options that are not at their defaults."""
        values = {name: getattr(self, name) for name in DECLARED}
        return {name: value for name, value in values.items() if not _is_default(name, value)}

    def features(self) -> dict[str, Part]:
        """Return the features in use that some others rule out, each as the user asked for it."""
        has_categories = self.categorical is not None and len(self.categorical) > 0
        has_covariates = self.covariates is not None and len(self.covariates) > 0
        is_greedy = isinstance(self.base, str) and self.base == "ges"
        asked: dict[str, tuple[bool, Part]] = {
            "cov": (self.cov is not None, Phrase("cov", "a covariance matrix")),
            "ranks": (self.correlation != "pearson", Keyword("correlation", self.correlation)),
            "relations": (self.relations != "linear", Keyword("relations", self.relations)),
            "categorical": (has_categories, name_option("categorical")),
            "em": (self.missing == "em", Keyword("missing", "em")),
            "groups": (self.groups is not None, name_option("groups")),
            "weights": (self.weights is not None, name_option("weights")),
            "covariates": (has_covariates, name_option("covariates")),
            "trend": (bool(self.trend), name_option("trend")),
            "season": (bool(self.periods), name_option("season")),
            "lags": (self.lags > 0, name_option("lags")),
            "targets": (isinstance(self.targets, Mapping), name_option("targets")),
            "all": (isinstance(self.targets, str), Keyword("targets", "all")),
            "noise": (self.noise == "any", Keyword("noise", "any")),
            "bdeu": (self.is_bdeu, Keyword("score_func", BDEU)),
            "ges": (is_greedy, Keyword("base", "ges")),
        }
        return {feature: words for feature, (is_used, words) in asked.items() if is_used}

    def reading(self, excluded: Collection[str] = ()) -> Reading:
        """Return the options that say how a table is read, without the ``excluded`` columns."""
        return Reading(
            node_names=self.node_names,
            missing=self.missing,
            categorical=self.categorical,
            groups=self.groups,
            weights=self.weights,
            lags=int(self.lags),
            time=self.time,
            time_format=self.time_format,
            covariates=self.covariates,
            all_categorical=self.is_bdeu,
            excluded=excluded,
        )

    def needing_all_rows(self) -> list[Part]:
        """Return the options in use that sums over partitions of the rows are not enough for."""
        return [words for feature, words in self.features().items() if feature in _NEED_ALL_ROWS]

    def updated(self, **changes: Any) -> Options:
        """Return the options with some changes, which are checked like any others."""
        return dataclasses.replace(self, **changes)

    def for_refits(self) -> Options:
        """Return the options without those that are used up once the table has been read."""
        spent = ("groups", "weights", "time", "targets", "node_names", "background_knowledge")
        return self.updated(intervention="hard", show_progress=False, **dict.fromkeys(spent))

    def for_ges(self) -> Options:
        """Return the same options, unless one of them is for `ages` only."""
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


DATA_OPTIONS = frozenset(DECLARED).difference(SEARCH_OPTIONS, ["node_names"])
"""The options that describe the data, whatever its columns are called."""


def is_graph(value: object) -> bool:
    """Tell whether the value of ``base`` or ``restrict`` is a graph, and not a word."""
    return not isinstance(value, str | None)


def _is_default(name: str, value: object) -> bool:
    default = DECLARED[name].default
    return type(value) is type(default) and value == default


def _refusal(*parts: Part) -> ValueError:
    return ValueError(Message(*parts))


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


def describe_options(names: Collection[str]) -> str:
    """Return the docstring entries of those names that are options."""
    return "\n".join(
        f"{name} : {DECLARED[name].kinds}\n{textwrap.indent(DECLARED[name].about, '    ')}"
        for name in names
        if name in DECLARED
    )


def takes_options(
    names: Collection[str] = DECLARED, *, refused: Collection[str] = ()
) -> Callable[[Function], Function]:
    """Spell out the options of a function in its signature, and where its docstring has them.

    Its ``**options`` stand for those ``names`` that it does not refuse in words of its own, and
    hold only what was passed. Their entries take the place of ``{options}`` in the docstring.
    """

    def spell_out(function: Function) -> Function:
        signature = inspect.signature(function)
        parameters = {name: own for name, own in signature.parameters.items() if name != "options"}
        if "options" in signature.parameters:
            for name in (name for name in DECLARED if name in names and name not in refused):
                default = DECLARED[name].default
                keyword = inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default)
                parameters.setdefault(name, keyword)

        @functools.wraps(function)
        def checked(*arguments: Any, **keywords: Any) -> Any:
            for name in keywords.keys() - parameters.keys() - set(refused):
                raise _make_keyword_error(function.__name__, name, list(parameters))
            return function(*arguments, **keywords)

        text = inspect.cleandoc(function.__doc__ or "")
        checked.__doc__ = text.replace("{options}", describe_options(parameters))
        vars(checked)["__signature__"] = signature.replace(parameters=list(parameters.values()))
        return cast(Function, checked)

    return spell_out


def _make_keyword_error(function: str, name: str, known: Sequence[str]) -> TypeError:
    """Refuse a keyword in the words that Python has for that."""
    hint = suggest([name], known)
    if name in SEARCH_OPTIONS and "maxP" not in known:
        hint = f"It runs no search, so it takes no {name}. Leave that out."
    return TypeError(f"{function}() got an unexpected keyword argument {name!r}. {hint}")
