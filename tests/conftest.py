import os

import pytest
from hypothesis import HealthCheck, settings

from tests.fixtures import Project

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("CDL_LS_EXAMPLES", "200")),
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture
def project(tmp_path):
    """Writes a fixture's files to a new folder."""
    return lambda text, **options: Project(tmp_path, text, **options)
