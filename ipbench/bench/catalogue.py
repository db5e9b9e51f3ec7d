"""What a suite offers, as plain data."""

from dataclasses import asdict
from typing import Any

from ipbench.bench.configfile import shipped_configs
from ipbench.bench.specs import is_available
from ipbench.protocol import Family, Method, Suite


def describe_suite(suite: Suite) -> dict[str, Any]:
    methods = [
        _member(one) | {"lp": one.lp, "requires": one.requires, "available": is_available(one)}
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
    }


def _member(member: Method | Family) -> dict[str, Any]:
    options = {name: asdict(option) for name, option in member.options.items()}
    return {"name": member.name, "summary": member.summary, "options": options}
