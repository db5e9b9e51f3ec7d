"""Linear-programming methods for imprecise probability, with certificates that are checked.

The public names load on first use, so that `import ipbench` and `ipbench --help` stay quick.
`__init__.pyi` is their one list: type checkers read it, and so does the loader.
"""

import lazy_loader

_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    # Stored after the first look-up, which would otherwise cost as much as deciding a small set.
    globals()[name] = value = _load(name)
    return value
