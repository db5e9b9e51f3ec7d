"""The built-in methods other than `auto`."""

from ipbench.errors import InputError, unknown_name
from ipbench.sureloss import rivals
from ipbench.sureloss.paper import methods as paper

METHODS = (*paper.METHODS, *rivals.METHODS)
LP_ALIASES = {"d4p": "D4'", "d4prime": "D4'", "d4′": "D4'", "d4’": "D4'"}


def first_method_on(lp: str) -> str:
    """The name of the first method that works on this LP, however the LP is spelt."""
    names = {method.lp: method.name for method in reversed(paper.METHODS)}
    if (wanted := LP_ALIASES.get(lp.lower(), lp.upper())) not in names:
        raise InputError(unknown_name("LP", lp, names))
    return names[wanted]
