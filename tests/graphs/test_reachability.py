import numpy as np
from hypothesis import given

from causallearn_ages.graphs.completion import cpdag_of
from causallearn_ages.graphs.pdag import Pdag
from causallearn_ages.graphs.reachability import Reachability
from causallearn_ages.search.ges.scopes import ScopeIndex
from tests.simulate import seeds


@given(seeds)
def test_it_agrees_with_a_fresh_search_while_the_graph_changes(seed):
    rng, size = np.random.default_rng(seed), 14
    graph, arrows = Pdag(size), set()
    reachability = Reachability(graph)
    for _ in range(25):
        arrows ^= {tuple(sorted(rng.choice(size, 2, replace=False).tolist()))}
        edits = graph.edits_to(cpdag_of(Pdag(size, arrows)))
        graph.apply(edits)
        reachability.follow(edits)
        # Only some are asked for, so that known and unknown parts meet.
        for _, clique in sorted(ScopeIndex(graph, size))[:: rng.integers(1, 5)]:
            origins = reachability.find_origins(clique)
            reaches = [graph.reach(node, clique) for node in clique]
            for node in set(range(size)).difference(clique):
                expected = sum((node in own) << at for at, own in enumerate(reaches))
                assert origins.find(node) == expected
                assert not origins.find_certain(np.array([node]), size) & ~expected
