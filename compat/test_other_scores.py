"""The scores for categories and interventions, against causal-learn, pgmpy and gies."""

import numpy as np
import pytest

from causallearn_ages import ages, ges, score_graph
from tests import oracle
from tests.simulate import experiments, random_weights, with_levels

BDEU = "local_score_BDeu"
DAGS = [oracle.from_text(text) for text in ("", "0>1 1>2", "0>3 1>3 2>3 0>1", "3>0 2>0 1>2")]


def codes(seed, p):
    frame = with_levels(seed, p, 500, share=1)
    return frame.apply(lambda column: column.factorize(sort=True)[0])


@pytest.mark.causal_learn_oracle
@pytest.mark.parametrize("priors", [(1, 1), (10, 0.5)])
def test_bdeu_is_the_hosts(priors):
    from causallearn.score.LocalScoreFunction import local_score_BDeu

    data = codes(0, 4).to_numpy()
    parameters = dict(zip(("sample_prior", "structure_prior"), priors, strict=True))
    parameters["r_i_map"] = {node: data[:, node].max() + 1 + (node == 2) for node in range(4)}
    for dag in DAGS:
        families = ((node, sorted(oracle.parents(dag, node))) for node in range(4))
        expected = sum(local_score_BDeu(data, *family, parameters) for family in families)
        found = score_graph(oracle.to_matrix(dag, 4), data, score_func=BDEU, parameters=parameters)
        assert found == pytest.approx(expected)


@pytest.mark.causal_learn_oracle
@pytest.mark.parametrize("seed", range(4))
def test_ges_with_bdeu_gives_the_hosts_graph(seed):
    from causallearn.search.ScoreBased.GES import ges as host_ges

    data = codes(seed, 5).to_numpy()
    ours, theirs = ges(data, BDEU), host_ges(data, BDEU)
    assert np.array_equal(ours["G"].graph, theirs["G"].graph)
    assert ours["score"] == pytest.approx(theirs["score"])


@pytest.mark.filterwarnings("ignore")
def test_the_multinomial_score_is_pgmpys_bic(optional):
    frame = with_levels(1, share=1)
    bic, names = optional("pgmpy.estimators").BIC(frame.astype("category")), list(frame)
    for dag in DAGS:
        expected = sum(
            bic.local_score(name, tuple(names[u] for u in oracle.parents(dag, node)))
            for node, name in enumerate(names)
        )
        assert score_graph(oracle.to_matrix(dag, 4), frame) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(8))
def test_scores_and_essential_graphs_are_those_of_gies(optional, seed):
    gies, rng = optional("gies"), np.random.default_rng(seed)
    targets = [[], [int(rng.integers(7))], rng.permutation(7)[:2].tolist()]
    rows, groups = experiments(rng, random_weights(rng, 7, 0.4), targets, 300)
    options = {"groups": groups, "targets": dict(enumerate(targets))}
    record = ages(rows, **options)
    essential = oracle.from_causal_learn(record["cpdag"])
    dag, empty = oracle.to_matrix(oracle.one_dag(essential), 7), np.zeros((7, 7), int)
    expected = gies.utils.replace_unprotected(dag.copy(), targets)
    assert np.array_equal(oracle.to_matrix(essential, 7), expected)

    parts = [part - part.mean(axis=0) for part in np.split(rows, 3)]
    theirs = gies.scores.GaussIntL0Pen(parts, targets)
    gain = record["score"] - score_graph(empty, rows, **options)
    assert gain == pytest.approx(theirs.full_score(dag) - theirs.full_score(empty))
    assert gain >= gies.fit(theirs)[1] - theirs.full_score(empty) - 1e-6
