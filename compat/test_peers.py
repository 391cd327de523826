"""The fitted estimators of pgmpy and lingam, as a study gets them."""

import numpy as np
import pytest

from causallearn_ages.studies import LinearSem, shd

pytestmark = pytest.mark.filterwarnings("ignore")


def test_arrows_land_on_the_right_columns(optional):
    weights = np.zeros((4, 4))
    weights[[3, 2], 0] = 1  # The second column has no edge.
    sem = LinearSem(weights)
    data = sem.sample(1000, 0, errors="uniform")
    pc = optional("pgmpy.causal_discovery").PC(ci_test="pearsonr", show_progress=False)
    assert shd(pc.fit(data), sem) == 0
    assert shd(optional("lingam").DirectLiNGAM().fit(data), sem) == 0
