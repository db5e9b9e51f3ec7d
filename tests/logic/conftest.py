import pytest

from ipbench.assessments import table
from ipbench.logic import settings

_NO_DIAGRAM = {"FEW_STATES": 2, "STATES_PER_ROW": 0}
ROUTES = {
    "diagram": {},
    "chains": {"MOST_INLINE_VARIABLES": 1},
    "cases": _NO_DIAGRAM | {"SWEEPS": ()},
    "local search": _NO_DIAGRAM,
    "passes": _NO_DIAGRAM | {"SWEEPS": (), "FEW_CONFLICTS": 0, "MOST_INLINE_VARIABLES": 2},
    "highs": _NO_DIAGRAM | {"FEW_CONFLICTS": 0, "MANY_CONFLICTS": 0, "MOST_PRICED_STATES": 0},
    "fitting": {"MANY_ROWS": 1, "NEAREST_ROWS": 1, "HARDEST_ROWS": 1, "MEMBERS": 50},
}


@pytest.fixture
def search(monkeypatch):
    """Call it to have even the smallest table searched, by one of the `ROUTES`."""

    def use(route="diagram"):
        monkeypatch.setattr(table, "FEW_JOINT_OUTCOMES", 0)
        for name, value in ROUTES[route].items():
            monkeypatch.setattr(settings, name, value)

    return use


@pytest.fixture(params=ROUTES)
def route(request, search):
    search(request.param)
    return request.param
