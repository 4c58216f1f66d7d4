import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings
from support.folder import Folder

# Messages follow the locale, and the tests expect them in English.
os.environ["LANGUAGE"] = "en"
# Machine code is kept beside the other caches of the tests, and not in the user's.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(__file__).parents[1] / ".pytest_cache"))

# Seeded and quick by default; DATUMFLOW_EXAMPLES=20000 searches for longer, with fresh seeds.
_EXAMPLES = os.environ.get("DATUMFLOW_EXAMPLES")
settings.register_profile(
    "project",
    max_examples=int(_EXAMPLES or 150),
    derandomize=not _EXAMPLES,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("project")


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)
