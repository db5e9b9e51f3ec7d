"""Turn what a user types, `NAME[/LP][:option=value,...]`, into a `Choice` of method or family."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.util import find_spec
from itertools import product

from ipbench.errors import InputError, unknown_name
from ipbench.protocol import Family, Method, Option, Suite, Value

_TRUTH_WORDS = dict.fromkeys(("true", "yes", "on", "1"), True)
_TRUTH_WORDS |= dict.fromkeys(("false", "no", "off", "0"), False)
_KINDS = {bool: "true or false", int: "a whole number", float: "a number"}
_COMMA_OUTSIDE_BRACKETS = re.compile(r",(?![^\[]*\])")
_MOST_VARIANTS = 1000


@dataclass(frozen=True, order=True)
class Choice:
    """A method on one LP, or a family, with the options that the user set.

    `options` spells those that differ from their defaults, sorted by name, so each variant has one
    spelling in the results. `values` holds all that were given.
    """

    name: str
    lp: str = ""
    options: str = ""
    values: Mapping[str, Value] = field(default_factory=dict, compare=False)

    def __str__(self) -> str:
        return self.name + f"/{self.lp}" * bool(self.lp) + f":{self.options}" * bool(self.options)

    def among(self, members: Iterable[Method | Family]) -> Method | Family:
        """The method or family that was chosen."""
        for member in members:
            if member.name == self.name and getattr(member, "lp", "") == self.lp:
                return member
        raise InputError(f"there is no {Choice(self.name, self.lp)} here")

    def arguments(self, member: Method | Family) -> dict[str, Value]:
        """A value for every option of `member`: the one given, or else its default."""
        return {name: option.default for name, option in member.options.items()} | {**self.values}


def is_available(method: Method) -> bool:
    try:
        return not method.requires or find_spec(method.requires) is not None
    except ImportError:
        return False


def available_methods(suite: Suite) -> list[Choice]:
    return [Choice(method.name, method.lp) for method in suite.methods if is_available(method)]


def choose_families(suite: Suite, text: str | Choice) -> list[Choice]:
    """One family, or one for each value where an option lists several, as in `eta=[0.1,0.5]`."""
    if isinstance(text, Choice):
        return [text]
    name, _, settings = text.partition(":")
    families = {family.name: family for family in suite.families}
    return _variants(families[_known("family", name, families)], _settings(settings))


def choose_methods(suite: Suite, text: str | Choice, runnable: bool = True) -> list[Choice]:
    """The methods that `text` names. Unless `runnable` is false, they must be installed.

    A name without an LP stands for all of its LPs that have the options given. An option that
    lists several values, as in `step=[0.5,0.9]`, gives a method for each.
    """
    if isinstance(text, Choice):
        return [text]
    pair, _, settings = text.partition(":")
    name, _, lp = pair.partition("/")
    name = _known("method", name, (method.name for method in suite.methods))
    methods = [method for method in suite.methods if method.name == name]
    if lp and not (methods := [one for one in methods if one.lp == lp_named(suite, lp)]):
        raise _no_such_pair(suite, name, lp)
    given = _settings(settings)
    fitting = [m for m in methods if set(map(fold_name, given)) <= set(map(fold_name, m.options))]
    fitting = fitting or [max(methods, key=lambda method: len(method.options))]
    for method in fitting:
        if runnable and not is_available(method):
            raise InputError(f"{name} needs the module {method.requires}, which is not installed")
    return [choice for method in fitting for choice in _variants(method, given)]


def methods_on_lps(suite: Suite, texts: Iterable[str], lps: Sequence[str] = ()) -> list[Choice]:
    """What `--method` and `--lp` choose together: each method on those of the LPs that it has.

    A method that names its own LP, or has none, stays as it is. Any other must have one of the
    LPs, and every LP must be used by some method.
    """
    wanted = [lp_named(suite, lp) for lp in lps]
    chosen: list[Choice] = []
    for text in texts:
        choices = choose_methods(suite, text)
        pair, colon, settings = text.partition(":")
        if wanted and "/" not in pair:
            choices = [one for one in choices if one.lp in ("", *wanted)]
            # If the method has none of these LPs, ask for the first, to get the error that says so.
            choices = choices or choose_methods(suite, f"{pair}/{wanted[0]}{colon}{settings}")
        chosen += choices
    for lp in wanted:
        if chosen and all(one.lp != lp for one in chosen):
            raise _no_such_pair(suite, chosen[0].name, lp)
    return list(dict.fromkeys(chosen))


def on_lp(suite: Suite, lp: str, choices: Iterable[Choice]) -> list[Choice]:
    return [choice for choice in choices if choice.lp == lp_named(suite, lp)]


def lp_named(suite: Suite, text: str) -> str:
    name = suite.lp_aliases.get(text.strip().lower(), text)
    return _known("LP", name, (method.lp for method in suite.methods if method.lp))


def settings_in(text: str) -> dict[str, set[Value]]:
    """The options in a name, without a suite to say their types. Equal spellings compare equal."""

    def read(value: str) -> Value:
        number = _parse(float, value)
        return _TRUTH_WORDS.get(value.lower(), fold_name(value)) if number is None else number

    return {
        fold_name(key): set(map(read, values))
        for key, values in _settings(text.partition(":")[2]).items()
    }


def spell(value: Value) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def _no_such_pair(suite: Suite, name: str, lp: str) -> InputError:
    pairs = ", ".join(str(Choice(method.name, method.lp)) for method in suite.methods)
    return InputError(f"{name} does not run on {lp_named(suite, lp)}. Choose from: {pairs}")


def fold_name(name: str) -> str:
    """Names match in any letter case, with `_` for `-`, and with any kind of prime."""
    return name.strip().casefold().replace("_", "-").replace("′", "'").replace("’", "'")


def _known(kind: str, name: str, known: Iterable[str]) -> str:
    by_folded = {fold_name(one): one for one in known}
    if fold_name(name) not in by_folded:
        raise InputError(unknown_name(kind, name.strip(), by_folded.values()))
    return by_folded[fold_name(name)]


def _settings(text: str) -> dict[str, list[str]]:
    """Each option as it was typed, with its one value or its list of values."""
    given: dict[str, list[str]] = {}
    for setting in filter(str.strip, _COMMA_OUTSIDE_BRACKETS.split(text)):
        name, equals, value = map(str.strip, setting.partition("="))
        if not equals:
            raise InputError(f"write an option as name=value or name=[one,two], not {name!r}")
        if fold_name(name) in map(fold_name, given):
            raise InputError(f"the option {name!r} is given twice")
        is_list = value.startswith("[") and value.endswith("]")
        given[name] = [item.strip() for item in value[1:-1].split(",")] if is_list else [value]
    if math.prod(map(len, given.values())) > _MOST_VARIANTS:
        raise InputError(f"these lists make more than {_MOST_VARIANTS:,} variants")
    return given


def _variants(member: Method | Family, given: dict[str, list[str]]) -> list[Choice]:
    plain, options = Choice(member.name, getattr(member, "lp", "")), member.options
    if given and not options:
        raise InputError(f"{plain} has no options")
    try:
        named = {_known("option", typed, options): texts for typed, texts in given.items()}
        lists = {key: [_value(key, options[key], text) for text in named[key]] for key in named}
    except InputError as error:
        raise InputError(f"{plain}: {error}") from None
    variants = []
    for combination in product(*lists.values()):
        values = dict(zip(lists, combination, strict=True))
        changed = sorted(name for name in values if values[name] != options[name].default)
        spelt = ",".join(f"{name}={spell(values[name])}" for name in changed)
        variants.append(Choice(plain.name, plain.lp, spelt, values))
    return list(dict.fromkeys(variants))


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
