"""Try methods on a suite's awkward problems, under the same judge and limits as a benchmark."""

import os
from collections.abc import Iterable
from contextlib import closing
from dataclasses import dataclass, replace

from ipbench.bench.config import CHECKS
from ipbench.bench.job import Job, Notice, Row, Task, freeze
from ipbench.bench.plugins import DEFAULT_SUITE, addition_of
from ipbench.bench.recorder import Speaker
from ipbench.bench.registry import Registry
from ipbench.bench.reproduce import command_line, context_flags
from ipbench.bench.runner import Event, Runner
from ipbench.bench.specs import available_methods, method_specs, pair_name
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Instance, Method, Suite


@dataclass(frozen=True)
class ConformanceCheck:
    """One method on one awkward problem. `status` is as in a results file."""

    method: str
    problem: str
    status: str
    message: str


def check_conformance(
    *methods: str | Method,
    suite: str = DEFAULT_SUITE,
    plugins: Iterable[str | os.PathLike[str]] = (),
    problems: Iterable[str] = (),
    timeout: float = 10.0,
) -> list[ConformanceCheck]:
    """Run each method on each awkward problem, or on the named `problems`.

    A method is a spec such as `"simplex/P3"`, or a `Method`, which need not be registered. With
    none given, those of the plugin files are tried, or else all.
    """
    registry = Registry.of(plugins)
    known = registry.suite(suite).methods
    new = [one for one in methods if isinstance(one, Method) and one not in known]
    added = tuple(addition_of(suite, one) for one in new)
    registry = replace(registry, registered=registry.registered + added)
    found = registry.suite(suite)
    named = [pair_name(one) if isinstance(one, Method) else one for one in methods]
    named = named or registry.methods_in_files(found) or available_methods(found)
    specs = tuple(method_specs(found, named))
    instances = _awkward(found, list(problems))
    names, checks, say = list(instances), [], Speaker(audible=True)

    def hear(event: Event) -> None:
        if isinstance(event, Notice):
            say.relay(event.text)
        elif isinstance(event, Row):
            name, outcome = names[event.task.trial], event.outcome
            message = outcome.message
            if outcome.status == "wrong" and not new:
                flags = (*context_flags(found, registry), "--method", event.method)
                message += f". Reproduce: {command_line('conform', *flags, '--problem', name)}"
            checks.append(ConformanceCheck(event.method, name, outcome.status, message))

    tasks = [
        Task("awkward", (), number, specs, freeze(replace(instance, name="")))
        for number, instance in enumerate(instances.values())
    ]
    limit = CHECKS["timeout"]("timeout", timeout)
    job = Job(found.name, registry.files, freeze(registry.registered), seed=0, timeout=limit)
    with closing(Runner(job)) as runner:
        runner.run(tasks, hear)
    return sorted(checks, key=lambda check: specs.index(check.method))


def _awkward(suite: Suite, wanted: list[str]) -> dict[str, Instance]:
    instances: dict[str, Instance] = {}
    for number, instance in enumerate(suite.awkward()):
        name = instance.name or "problem"
        instances[name if instance.name and name not in instances else f"{name} {number}"] = (
            instance
        )
    if not instances:
        raise InputError(f"the suite {suite.name} has no awkward problems")
    for name in wanted:
        if name not in instances:
            raise InputError(unknown_name("problem", name, instances))
    return {name: instances[name] for name in wanted or instances}
