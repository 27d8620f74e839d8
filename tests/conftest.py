import os

import numpy as np
import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def _vector_targets():
    from gnuradio.nullsteer import native

    return native.module.vector_targets()


@pytest.fixture(params=_vector_targets())
def vector_target(request):
    """Runs a test once for each instruction set that this machine has, and the scalar one."""
    from gnuradio.nullsteer import native

    native.module.force_vector_target(request.param)
    yield request.param
    native.module.force_vector_target("")
