import shutil

import pytest

from ipbench.registry import plugins
from tests.bench.running import TOY


@pytest.fixture
def toy(cli):
    """`ipbench run` on the toy suite, whose plugin lies in the working folder."""
    shutil.copy(TOY, "toy.py")

    def run(flags):
        return cli("run", "--plugin", "toy.py", "--suite", "toy", *flags.split())

    return run


@pytest.fixture(autouse=True)
def _forget_registrations():
    yield
    plugins._in_session.clear()
