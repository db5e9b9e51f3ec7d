"""What a user calls methods and families: in choosing them, and in giving them labels."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from contextlib import suppress
from fnmatch import fnmatchcase

from ipbench.errors import InputError, unknown_name
from ipbench.registry.names import choose_families, choose_methods, fold_name, settings_in
from ipbench.registry.suites import Registry
from ipbench.results.columns import INPUT_PREFIX, SET_PREFIX

# A name may have options, each with its own `=`. The text follows the next one.
_LABEL = re.compile(rf"({SET_PREFIX}[^=]+|[^:=]+(?::[^=]+=[^=,]+(?:,[^=,]+=[^=,]+)*)?)=(.+)", re.S)


def labels_in(settings: Iterable[str]) -> dict[str, str]:
    """Names and texts from settings such as `highs:warm=false=HiGHS, cold`."""
    found = {}
    for setting in settings:
        if not (parts := _LABEL.fullmatch(setting)):
            raise InputError(f"write a label as METHOD=TEXT, not {setting!r}")
        found[parts[1].strip()] = parts[2].strip()
    return found


def texts_for(
    labels: Mapping[str, str],
    methods: Sequence[str],
    families: Sequence[str],
    suites: Collection[str],
    defaults: dict[str, str],
) -> dict[tuple[str, str], str]:
    """The user's text for each `method` or `family` that a label picks. Methods are tried first."""
    picked: dict[str, list[tuple[str, str, list[str]]]] = {"method": [], "family": []}
    for name, text in labels.items():
        try:
            kind, found = "method", matching(name, "method", methods, suites, defaults)
        except InputError as error:
            try:
                kind, found = "family", matching(name, "family", families, suites, defaults)
            except InputError:
                raise error from None
        picked[kind].append((name, text, found))
    return {(kind, one): text for kind in picked for one, text in _texts(picked[kind]).items()}


def one_method(
    name: str | None, known: Sequence[str], suites: Collection[str], defaults: dict[str, str]
) -> str:
    """The method that a reference names, or "" for none."""
    if not name:
        return ""
    found = matching(name, "method", known, suites, defaults)
    found = [one for one in found if fold_name(one) == fold_name(name)] or found
    if len(set(found)) > 1:
        raise InputError(f"the reference must be one method; choose from {', '.join(found)}")
    return found[0]


def _texts(picked: Sequence[tuple[str, str, list[str]]]) -> dict[str, str]:
    """From triples of a name, its text, and those that it picks.

    One that adds an LP or options to the name keeps those. The most exact name wins.
    """
    texts: dict[str, str] = {}
    for name, text, found in sorted(picked, key=lambda one: (-len(one[2]), len(one[0]))):
        for one in found:
            is_longer = len(found) > 1 and fold_name(one).startswith(fold_name(name))
            texts[one] = text + one[len(name) :] * is_longer
    owners: dict[str, str] = {}
    for one, text in texts.items():
        if owners.setdefault(text, one) != one:
            raise InputError(f"{owners[text]} and {one} would both be labelled {text!r}")
    return texts


def matching(
    name: str, kind: str, known: Sequence[str], suites: Iterable[str], defaults: dict[str, str]
) -> list[str]:
    """The `known` methods or families that a name picks.

    It picks itself, and whatever adds an LP or options to it. `set:GLOB` picks named sets. Any other
    spelling is read as `ipbench run` would read it.
    """
    start = re.sub(f"^{INPUT_PREFIX}", f"({INPUT_PREFIX}|{SET_PREFIX})", re.escape(name))
    found = [value for value in known if re.match(f"(?i){start}($|[/:])", value)]
    if name.startswith(SET_PREFIX):
        found += [value for value in known if fnmatchcase(value.casefold(), name.casefold())]
    for suite in () if found else suites:
        with suppress(InputError):
            own = Registry.of().suite(suite)
            chosen = (
                choose_methods(own, name, False) if kind == "method" else choose_families(own, name)
            )
            found += set(map(str, chosen)) & set(known)
    if not (found := found or [value for value in known if _is_spelt(value, name, defaults)]):
        raise InputError(unknown_name(kind, name, known))
    return found


def _is_spelt(label: str, name: str, defaults: dict[str, str]) -> bool:
    """Whether `name` chooses a plugin's method, of whose options only the recorded defaults are known."""
    pair, asked_pair = label.partition(":")[0], fold_name(name.partition(":")[0])
    owner = pair.replace("/", " ") + " "
    unset = (
        f"{key.removeprefix(owner)}={value}"
        for key, value in defaults.items()
        if key.startswith(owner)
    )
    usual = settings_in(":" + ",".join(unset))
    has, asked = usual | settings_in(label), usual | settings_in(name)
    if asked_pair not in (fold_name(pair), fold_name(pair.partition("/")[0])):
        return False
    return has.keys() == asked.keys() and all(has[key] <= asked[key] for key in has)
