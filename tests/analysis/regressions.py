"""Partial rank correlations by their definition, which shares no step with the product's matrix inverse."""

import numpy as np
from scipy import stats


def by_regression(inputs, outputs):
    ranks, output = stats.rankdata(inputs, axis=0), stats.rankdata(outputs)
    found = []
    for k, own in enumerate(ranks.T):
        others, pair = np.column_stack([np.ones(len(own)), np.delete(ranks, k, axis=1)]), np.c_[own, output]
        residuals = pair - others @ np.linalg.lstsq(others, pair)[0]
        found.append(np.corrcoef(residuals.T)[0, 1])
    return np.array(found)
