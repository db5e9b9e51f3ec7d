"""Inside a gate's worker: switch to one of the two versions, and see where its code came from."""

import json
import os
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata
from urllib.parse import urlsplit
from urllib.request import url2pathname

import lazy_loader

import ipbench
from ipbench.bench.gate.versions import Version, module_path
from ipbench.registry.usercode import is_installed

# The harness stays this process's own, so both versions are timed and judged by the same code.
_HARNESS = {"bench", "workers", "registry", "results", "protocol", "errors"}


def switch_to(version: Version) -> None:
    """From here on, every part of ipbench but the harness is imported from the version's copy."""
    sys.path[:] = module_path(version)
    if entries := os.environ.get("PYTHONPATH"):  # For outside programs.
        os.environ["PYTHONPATH"] = os.pathsep.join(
            str(version.own(entry)) for entry in entries.split(os.pathsep)
        )
    os.chdir(version.folder)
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


def foreign_code(version: Version, files: Iterable[str]) -> list[str]:
    """Those of the user's loaded `files`, and the loaded packages, that are another version's."""
    found = [file for file in files if version.is_foreign(file)]
    for module, package in _installed_from_elsewhere(version):
        if is_installed(getattr(sys.modules.get(module), "__file__", None) or ""):
            found.append(f"the installed package {package}")
    return found


@cache
def _installed_from_elsewhere(version: Version) -> list[tuple[str, str]]:
    """Modules and their packages that `pip install .` copied out of another version's folder."""
    found = set()
    for package in metadata.distributions():
        origin = json.loads(package.read_text("direct_url.json") or "{}")
        is_copy = "dir_info" in origin and not origin["dir_info"].get("editable")
        source = url2pathname(urlsplit(origin.get("url", "")).path)
        if is_copy and version.is_foreign(source) and package.name != "ipbench":
            found |= {(file.parts[0].split(".")[0], package.name) for file in package.files or ()}
    return sorted(found)
