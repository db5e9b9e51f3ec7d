"""The built-in methods other than `auto`, and the choice of one by name."""

from collections.abc import Mapping
from importlib.util import find_spec

from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Method, Value
from ipbench.sureloss import rivals
from ipbench.sureloss.paper import methods as paper

METHODS = (*paper.METHODS, *rivals.METHODS)
LP_ALIASES = {"d4p": "D4'", "d4prime": "D4'", "d4′": "D4'", "d4’": "D4'"}


def choose(name: str, lp: str | None, options: Mapping[str, Value]) -> Method:
    """The method of that name on that LP, or on its first LP if none is given."""
    names = ["auto", *(method.name for method in METHODS)]
    if name not in names:
        raise InputError(unknown_name("method", name, names))
    wanted = LP_ALIASES.get(lp.lower(), lp.upper()) if lp else None
    # `auto` has no LPs, so an LP alone picks the first method that works on it.
    method = next((m for m in METHODS if name in (m.name, "auto") and wanted in (None, m.lp)), None)
    if method is None:
        pairs = ", ".join(f"{m.name} on {m.lp}" for m in METHODS if m.lp)
        raise InputError(f"there is no pair {name} on {lp}. The pairs are: {pairs}")
    if method.requires and not find_spec(method.requires):
        raise InputError(f"the method {name} needs the package {method.requires}")
    for key, value in options.items():
        if key not in method.options:
            raise InputError(unknown_name(f"option of {name}", key, method.options))
        allowed = method.options[key].choices or (True, False)
        if value not in allowed:
            raise InputError(unknown_name(f"value of {key}", str(value), map(str, allowed)))
    return method
