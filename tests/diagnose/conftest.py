import pytest

from ipbench.workers.worker import Worker


@pytest.fixture
def without_worker(monkeypatch):
    """Run the trial solves in this process, which is quicker and lets a test patch them."""
    monkeypatch.setattr(Worker, "call", lambda _, function, *arguments, **__: function(*arguments))
    monkeypatch.setattr("ipbench.diagnose.trial_solves.send", lambda _: None)
