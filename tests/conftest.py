import os
from pathlib import Path

import pytest
from click.testing import CliRunner
from hypothesis import HealthCheck, settings

from ipbench.cli import main
from ipbench.sureloss.auto import settings as settings_of_auto

os.environ.setdefault("IPBENCH_TRACEBACK", "1")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

ROOT = Path(__file__).parent.parent


@pytest.fixture(scope="session", autouse=True)
def compiled_from_the_first_call():
    """Otherwise the order of the tests would decide which of them reach the compiled `auto`."""
    settings_of_auto.MOST_UNCOMPILED_CALLS = 0


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Run `ipbench ARGS` in an empty folder; the result has exit_code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    return lambda *args, stdin=None: CliRunner().invoke(main, [str(a) for a in args], input=stdin)


@pytest.fixture(scope="session")
def examples():
    return ROOT / "examples"


@pytest.fixture(scope="session")
def shared_data():
    """Public odds and LP files, which are not ours to ship."""
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public data files are not beside the checkout")
    return folder
