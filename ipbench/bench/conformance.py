"""Try methods on a suite's awkward problems, under the same judge and limits as a benchmark."""

import os
from collections.abc import Iterable, Mapping
from contextlib import closing
from dataclasses import dataclass, replace

from ipbench.bench.execute.pool import make_setup
from ipbench.bench.execute.recorder import NoticePrinter
from ipbench.bench.execute.reproduce import command_line, context_flags
from ipbench.bench.execute.supervisor import Supervisor
from ipbench.bench.messages import Event, Notice, Row, Task, pickled
from ipbench.bench.plan.config import Config
from ipbench.errors import InputError, unknown_name
from ipbench.protocol import DEFAULT_SUITE, Instance, Method, Suite
from ipbench.registry.names import Choice, available_methods, choose_methods
from ipbench.registry.plugins import addition_of
from ipbench.registry.suites import Registry

# A method that takes sparse matrices is also tried on each problem in that form, under this ending.
_SPARSE = ", sparse"


@dataclass(frozen=True)
class ConformanceCheck:
    """One method on one awkward problem. `status` is as in a results file."""

    method: str
    problem: str
    status: str
    message: str


def check_conformance(
    *methods: str | Method | Choice,
    suite: str = DEFAULT_SUITE,
    plugins: Iterable[str | os.PathLike[str]] = (),
    problems: Iterable[str] = (),
    timeout: float = 10.0,
    programs: Mapping[str, str] | None = None,
) -> list[ConformanceCheck]:
    """Run each method on each awkward problem, or on the named `problems`.

    A method is a name such as `"simplex/P3"`, or a `Method`, which need not be registered. With
    none given, those of the plugin files and the `programs` (commands by name) are tried, or else all.
    """
    config = Config(suite=suite, timeout=timeout, programs=programs or {})
    registry = Registry.of(plugins).with_programs(suite, config.programs.values())
    for program in (one for one in config.programs.values() if not one.code()):
        raise InputError(f"the command of {program} was not found, or is not executable")
    known = registry.suite(suite).methods
    new = [one for one in methods if isinstance(one, Method) and one not in known]
    added = tuple(addition_of(suite, one) for one in new)
    registry = replace(registry, registered=registry.registered + added)
    found = registry.suite(suite)
    named = [Choice(one.name, one.lp) if isinstance(one, Method) else one for one in methods]
    chosen = [choice for one in named for choice in choose_methods(found, one)]
    chosen = chosen or registry.from_files(found, Method) or available_methods(found)
    chosen = list(dict.fromkeys(chosen))
    instances = _awkward(found, list(problems))
    names, checks, say = list(instances), [], NoticePrinter(enabled=True)

    def hear(event: Event) -> None:
        if isinstance(event, Notice):
            say.relay(event.text)
        elif isinstance(event, Row):
            name, outcome = names[event.task.trial], event.outcome
            message = outcome.message
            if outcome.status == "wrong" and not new:
                flags = (*context_flags(found, registry), "--method", event.method)
                message += f". Reproduce: {command_line('conform', *flags, '--problem', name)}"
            checks.append(ConformanceCheck(str(event.method), name, outcome.status, message))

    sparse = tuple(one for one in chosen if getattr(one.among(found.methods), "sparse", False))
    tasks = []
    for number, (name, instance) in enumerate(instances.items()):
        takers = sparse if name.endswith(_SPARSE) else tuple(chosen)
        stored = pickled(replace(instance, name=""))
        tasks.append(Task(Choice("awkward"), (), number, takers, stored))
    setup = make_setup(config, registry)
    with closing(Supervisor(setup)) as supervisor:
        supervisor.run(tasks, hear)
    order = list(map(str, chosen))
    return sorted(checks, key=lambda check: order.index(check.method))


def _awkward(suite: Suite, wanted: list[str]) -> dict[str, Instance]:
    instances: dict[str, Instance] = {}
    for number, instance in enumerate(suite.awkward()):
        name = instance.name or "problem"
        instances[name if instance.name and name not in instances else f"{name} {number}"] = (
            instance
        )
    if not instances:
        raise InputError(f"the suite {suite.name} has no awkward problems")
    if suite.sparse:
        from scipy.sparse import csr_array

        instances |= {
            name + _SPARSE: replace(one, problem=csr_array(one.problem))
            for name, one in instances.items()
        }
    for name in wanted:
        if name not in instances:
            raise InputError(unknown_name("problem", name, instances))
    return {name: instances[name] for name in wanted or instances}
