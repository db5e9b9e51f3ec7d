"""Inside a gate's worker: switch to one of the two versions, before any suite is loaded."""

import os
import sys

import lazy_loader

import ipbench
from ipbench.bench.gate.versions import Version

# The harness stays this process's own, so both versions are timed and judged by the same code.
_HARNESS = {"bench", "workers", "registry", "results", "protocol", "errors"}


def switch_to(version: Version) -> None:
    """From here on, every part of ipbench but the harness is imported from the version's copy."""
    os.chdir(version.folder)
    sys.path[:0] = map(str, version.imports)
    if version.package is None:
        return
    for name in ("register_method", "register_family", "register_suite"):
        getattr(ipbench, name)  # Loaded now, so that plugins register with this harness.
    for name in [name for name in sys.modules if name.startswith("ipbench.")]:
        if (part := name.split(".")[1]) not in _HARNESS:
            del sys.modules[name]
            vars(ipbench).pop(part, None)
    ipbench.__path__[:] = [str(version.package)]
    stub = str(version.package / "__init__.py")
    vars(ipbench)["_load"] = lazy_loader.attach_stub("ipbench", stub)[0]
