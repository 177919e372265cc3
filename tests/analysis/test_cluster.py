import numpy as np
import pytest

from fracdash import InputError, parameter_map, solve, sweep
from tests.support import delayed_decay

distributed = pytest.importorskip("distributed")


def test_a_dask_cluster_gives_the_same_sweeps_and_maps():
    model, axes = delayed_decay(0, -1), (("alpha", 0.5, 1, 4), ("tau", 0, 3, 6))
    cluster = distributed.LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    )
    with cluster, distributed.Client(cluster) as client:
        executor = client.get_executor()
        runs = sweep("tb", "t2x", [1, 15], alpha=0.8, executor=executor)
        found = parameter_map(model, *axes, executor=executor)
        with pytest.raises(InputError, match="too small"):
            sweep("tb", "alpha", [0], executor=executor)
    assert np.array_equal(runs[1].y, solve("tb", alpha=0.8, values={"t2x": 15}).y)
    assert np.array_equal(found.values, parameter_map(model, *axes).values)
