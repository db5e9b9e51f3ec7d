"""What a suite offers, as plain data."""

import os
from collections.abc import Iterable
from dataclasses import asdict
from typing import Any

from ipbench.bench.plan.configfile import shipped_configs
from ipbench.protocol import Family, Method, Suite
from ipbench.registry.names import is_available
from ipbench.registry.suites import Registry


def list_suites(
    suite: str | None = None, plugins: Iterable[str | os.PathLike[str]] = ()
) -> list[dict[str, Any]]:
    """Every suite, or the one named, with its methods, families and configs as plain data."""
    registry = Registry.of(plugins)
    return [
        _describe(registry.suite(name)) for name in ([suite] if suite else registry.suite_names())
    ]


def _describe(suite: Suite) -> dict[str, Any]:
    methods = [
        _member(one)
        | {"lp": one.lp, "requires": one.requires, "available": is_available(one)}
        | {"sparse": one.sparse}
        for one in suite.methods
    ]
    return {
        "name": suite.name,
        "summary": suite.summary,
        "sizes": suite.sizes,
        "verdicts": suite.verdicts,
        "configs": list(shipped_configs(suite.name)),
        "methods": methods,
        "families": list(map(_member, suite.families)),
        "sets": [
            {key: getattr(one, key) for key in ("name", "size", "source", "credit", "licence")}
            for one in suite.sets
        ],
    }


def _member(member: Method | Family) -> dict[str, Any]:
    options = {name: asdict(option) for name, option in member.options.items()}
    return {"name": member.name, "summary": member.summary, "options": options}
