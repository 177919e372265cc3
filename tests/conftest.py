import hypothesis
import pytest

from fracdash.service import SolverService
from fracdash.service.config import Config

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


@pytest.fixture
def service(tmp_path):
    return SolverService(Config(cache_dir=str(tmp_path)))
