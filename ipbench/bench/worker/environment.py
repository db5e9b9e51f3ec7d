"""Describe the machine and the code, so that results from different ones are not mixed by accident."""

import hashlib
import os
import platform
import re
import subprocess
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module, metadata
from pathlib import Path
from typing import Any

import ipbench
from ipbench.protocol import Suite
from ipbench.registry.plugins import Addition
from ipbench.registry.suites import folder_of
from ipbench.results.metadata import Metadata
from ipbench.version import __version__

_LIBRARIES = (
    *("numpy", "scipy", "numba", "llvmlite", "highspy", "clarabel", "python-flint"),
    "pycddlib",  # Its module, which is what a method requires, has another name.
)
_IMPORT = re.compile(rb"^\s*(?:from|import) ipbench(?:\.| import )(\w+)", re.MULTILINE)


def describe_machine(threads: int) -> dict[str, Any]:
    """Call it before any plugin loads a BLAS of its own."""
    import psutil
    from threadpoolctl import threadpool_info

    import_module("scipy.linalg")
    pools = [pool for pool in threadpool_info() if pool["user_api"] == "blas"]
    libraries = (" ".join(filter(None, (p["internal_api"], p["version"]))) for p in pools)
    return {
        "host": platform.node(),
        "processor": _processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 1e9),
        "system": f"{platform.system()} {platform.machine()}",
        "blas": ", ".join(sorted(set(libraries))) or "unknown",
        "threads": threads,
        "blas_threads": max((pool["num_threads"] for pool in pools), default=None),
    }


def describe(machine: dict[str, Any], suite: Suite, added: Iterable[Addition]) -> Metadata:
    versions = {"ipbench": __version__, "python": platform.python_version()}
    for name in (*_LIBRARIES, *(method.requires for method in suite.methods if method.requires)):
        with suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    plugins = {" ".join(filter(None, one.key[1:])): one.code for one in added}
    return Metadata(
        versions=versions, machine=machine, fingerprint=fingerprint(suite.name), plugins=plugins
    )


def fingerprint(suite: str) -> str:
    """A digest of the harness, the suite, and every part of ipbench that either imports."""
    sources: dict[str, bytes] = {}
    package = Path(ipbench.__path__[0])  # In a gate, this is the version's copy.
    waiting, seen = {"bench", folder_of(suite)}, set()
    while waiting:
        seen.add(part := waiting.pop())
        for path in (*package.glob(f"{part}.py"), *(package / part).rglob("*.py")):
            text = path.read_bytes().replace(b"\r\n", b"\n")
            sources[path.relative_to(package).as_posix()] = text
            waiting |= {name.decode() for name in _IMPORT.findall(text)} - seen
    total = hashlib.sha256()
    for name in sorted(sources):
        total.update(name.encode() + sources[name])
    return total.hexdigest()[:16]


def _processor() -> str:
    with suppress(OSError, subprocess.SubprocessError):
        if platform.system() == "Darwin":
            command = ["sysctl", "-n", "machdep.cpu.brand_string"]
            return subprocess.check_output(command, text=True).strip()
        if named := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return named[1]
    return platform.processor() or platform.machine()
