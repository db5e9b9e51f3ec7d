"""Read `NAME[/LP][:option=value,...]`, and write it back in its one canonical spelling."""

import math
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec

from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Family, Method, Option, Suite, Value

_TRUTH_WORDS = dict.fromkeys(("true", "yes", "on", "1"), True)
_TRUTH_WORDS |= dict.fromkeys(("false", "no", "off", "0"), False)
_KINDS = {bool: "true or false", int: "a whole number", float: "a number"}


@dataclass(frozen=True)
class MethodChoice:
    """A method on one LP, with a value for every option."""

    method: Method
    values: Mapping[str, Value]

    @property
    def spec(self) -> str:
        return _join(pair_name(self.method), ":", _changed(self.method.options, self.values))


@dataclass(frozen=True)
class FamilyChoice:
    """A family with a value for every option."""

    family: Family
    values: Mapping[str, Value]

    @property
    def spec(self) -> str:
        return _join(self.family.name, ":", _changed(self.family.options, self.values))


def pair_name(method: Method) -> str:
    return _join(method.name, "/", method.lp)


def join_spec(name: str, lp: str, options: str) -> str:
    return _join(_join(name, "/", lp), ":", options)


def split_spec(spec: str) -> tuple[str, str, str]:
    """The name, the LP and the options of a method's spec."""
    pair, _, options = spec.partition(":")
    name, _, lp = pair.partition("/")
    return name, lp, options


def is_available(method: Method) -> bool:
    try:
        return not method.requires or find_spec(method.requires) is not None
    except ImportError:
        return False


def available_methods(suite: Suite) -> list[str]:
    return [pair_name(method) for method in suite.methods if is_available(method)]


def choose_family(suite: Suite, spec: str) -> FamilyChoice:
    name, _, settings = spec.partition(":")
    families = {family.name: family for family in suite.families}
    family = families[_known("family", name, families)]
    return FamilyChoice(family, _values(family.name, family.options, _settings(settings)))


def choose_methods(suite: Suite, spec: str) -> list[MethodChoice]:
    """A name without an LP stands for all of its LPs that have the options given."""
    name, lp, settings = split_spec(spec)
    name = _known("method", name, (method.name for method in suite.methods))
    methods = [method for method in suite.methods if method.name == name]
    if lp:
        methods = [method for method in methods if method.lp == lp_named(suite, lp)]
        if not methods:
            raise _no_such_pair(suite, name, lp)
    given = _settings(settings)
    fitting = [m for m in methods if set(map(_fold, given)) <= set(map(_fold, m.options))]
    fitting = fitting or [max(methods, key=lambda method: len(method.options))]
    for method in fitting:
        if not is_available(method):
            raise InputError(f"{name} needs the module {method.requires}, which is not installed")
    return [MethodChoice(m, _values(pair_name(m), m.options, given)) for m in fitting]


def method_specs(suite: Suite, specs: Iterable[str], lps: Sequence[str] = ()) -> list[str]:
    """The canonical specs for `--method` and `--lp`: each method on those LPs that it has.

    A method that names its LP, or has none, stays as it is. Any other must have one of the LPs,
    and every LP must find a method.
    """
    wanted = [lp_named(suite, lp) for lp in lps]
    chosen: list[MethodChoice] = []
    for spec in specs:
        choices = choose_methods(suite, spec)
        name, own_lp, settings = split_spec(spec)
        if wanted and not own_lp:
            choices = [one for one in choices if one.method.lp in ("", *wanted)]
            choices = choices or choose_methods(suite, join_spec(name, wanted[0], settings))
        chosen += choices
    for lp in wanted:
        if chosen and all(one.method.lp != lp for one in chosen):
            raise _no_such_pair(suite, chosen[0].method.name, lp)
    return list(dict.fromkeys(one.spec for one in chosen))


def specs_on(suite: Suite, lp: str, specs: Iterable[str]) -> list[str]:
    """Those of the canonical `specs` that run on `lp`."""
    return [spec for spec in specs if split_spec(spec)[1] == lp_named(suite, lp)]


def lp_named(suite: Suite, text: str) -> str:
    name = suite.lp_aliases.get(text.strip().lower(), text)
    return _known("LP", name, (method.lp for method in suite.methods if method.lp))


def spell(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _no_such_pair(suite: Suite, name: str, lp: str) -> InputError:
    pairs = ", ".join(map(pair_name, suite.methods))
    return InputError(f"{name} does not run on {lp_named(suite, lp)}. Choose from: {pairs}")


def _join(head: str, sign: str, tail: str) -> str:
    return f"{head}{sign}{tail}" if tail else head


def _fold(name: str) -> str:
    return name.strip().casefold().replace("_", "-").replace("′", "'").replace("’", "'")


def _known(kind: str, name: str, known: Iterable[str]) -> str:
    by_folded = {_fold(one): one for one in known}
    if _fold(name) not in by_folded:
        raise InputError(unknown_name(kind, name.strip(), by_folded.values()))
    return by_folded[_fold(name)]


def _settings(text: str) -> dict[str, str]:
    given: dict[str, str] = {}
    for setting in filter(str.strip, text.split(",")):
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise InputError(f"write an option as name=value, not {name!r}")
        if _fold(name) in map(_fold, given):
            raise InputError(f"the option {name!r} is given twice")
        given[name] = value
    return given


def _values(owner: str, options: Mapping[str, Option], given: dict[str, str]) -> dict[str, Value]:
    if given and not options:
        raise InputError(f"{owner} has no options")
    values = {name: option.default for name, option in options.items()}
    try:
        for typed, text in given.items():
            name = _known("option", typed, options)
            values[name] = _value(name, options[name], text)
    except InputError as error:
        raise InputError(f"{owner}: {error}") from None
    return values


def _value(name: str, option: Option, text: str) -> Value:
    kind = type(option.default)
    value = _parse(kind, text)
    if value is None:
        raise InputError(f"{name} must be {_KINDS[kind]}, not {text!r}")
    if not option.choices:
        return value
    choices = {spell(choice): choice for choice in option.choices}
    return value if value in option.choices else choices[_known(name, text, choices)]


def _parse(kind: type, text: str) -> Value | None:
    if kind is bool:
        return _TRUTH_WORDS.get(text.lower())
    if kind not in _KINDS:
        return text
    with suppress(ValueError):
        return int(text) if kind is int else None if math.isnan(float(text)) else float(text)
    with suppress(ValueError):
        return int(float(text)) if float(text).is_integer() else None
    return None


def _changed(options: Mapping[str, Option], values: Mapping[str, Value]) -> str:
    changed = sorted(name for name in values if values[name] != options[name].default)
    return ",".join(f"{name}={spell(values[name])}" for name in changed)
