import numpy as np

from causallearn_ages import ages
from causallearn_ages.search.ges import baseline
from causallearn_ages.search.ges.compiled import path
from tests.simulate import random_weights, sample


def test_the_compiled_engine_takes_over_from_some_size_on_and_changes_nothing(monkeypatch):
    rng = np.random.default_rng(0)
    rows = sample(rng, random_weights(rng, 25, 0.2), 500)
    calls, intervals = [], path.intervals
    monkeypatch.setattr(path, "is_compiled", lambda: False)
    monkeypatch.setattr(path, "intervals", lambda *given: calls.append(1) or intervals(*given))

    plain = ages(rows, base="thorough").edges()
    assert not calls
    monkeypatch.setattr(baseline, "_WORTH_COMPILING", 25)
    assert ages(rows, base="thorough").edges().round(9).equals(plain.round(9))
    assert len(calls) == 2  # for the baseline, and for the path
