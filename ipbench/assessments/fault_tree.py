"""A fault tree in the Open-PSA exchange format, as a table of events in words.

A gate becomes a definition, a basic event a probability, and a house event a rule. A circle of
gates is left to whoever reads the definitions.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from xml.sax import ContentHandler, SAXParseException

from ipbench.errors import InputError, TooLargeError
from ipbench.tables.decoding import decode, load
from ipbench.tables.labels import name_key
from ipbench.tables.numbers import parse_number
from ipbench.tables.options import ReadOptions, Source, note
from ipbench.tables.table import Table

_MOST_BYTES = 50_000_000
_DEEPEST = 90
_HEAD_BYTES = 8192
_EVENTS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component", "model-data")
_REMARKS = ("label", "attributes")
# For each operator, the word that joins its parts, and how many it takes if that is fixed.
_OPERATORS = {
    "and": ("and", None),
    "nand": ("and", None),
    "or": ("or", None),
    "nor": ("or", None),
    "xor": ("xor", None),
    "not": ("", 1),
    "iff": ("iff", 2),
    "imply": ("implies", 2),
    "atleast": ("", None),
    "cardinality": ("", None),
}
# A name that is one of these words goes in quotes.
_RESERVED = re.compile(
    "not|and|or|xor|iff|implies|given|at|least|most|exactly|of|always|never|true|false"
    "|no|non|if|when|but|nor|neither|either|both|unless|without|then",
    re.IGNORECASE,
)
_DECIMAL = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", re.ASCII)
_CODE_PAGE = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!utf)([\w.-]+)""", re.IGNORECASE)
# Decoded text needs no declaration. A DOCTYPE that only names another file goes too, as it would
# make the parser pass over undefined entities in silence.
_PROLOGUE = re.compile(r"\A\s*<\?xml\s[^>]*>|<!DOCTYPE\s[^<>\[]*>")


def is_fault_tree(source: Any) -> bool:
    """Whether this is the path of a fault tree, going by its suffix or else by how it starts."""
    if not isinstance(source, str | os.PathLike) or source == "-":
        return False
    path = Path(source)
    if path.suffix.lower() in (".xml", ".opsa"):
        return True
    with suppress(OSError):
        # Looking into a pipe would use it up.
        if path.is_file():
            with path.open("rb") as stream:
                # Without its zero bytes, UTF-16 spells these words as UTF-8 does.
                head = stream.read(_HEAD_BYTES).replace(b"\0", b"")
            head = head.lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
            return head.startswith((b"<?xml", b"<opsa-mef")) and b"opsa-mef" in head
    return False


def read_fault_tree(path: Source) -> Table:
    """A row of event, means, lower and upper for each event, at the line that defines it."""
    file = os.fspath(path)
    tree = _Tree(_parse(file))
    events = tree.events.values()
    rows = [tree.row(event) for event in events]
    unbounded = [event for event, row in zip(events, rows, strict=True) if not any(row[1:])]
    if unbounded:
        others = f", as may {len(unbounded) - 1:,} more" * (len(unbounded) > 1)
        cause = f"the basic event {unbounded[0].name!r} states no probability, so it may have any"
        note(cause + others, file, unbounded[0].line)
    header, lines = ("event", "means", "lower", "upper"), [event.line for event in events]
    options = ReadOptions(decimal=".", literal_names=True)
    return Table(file, header, None, rows, lines, range(1, 5), None, options)


@dataclass(slots=True)
class _Element:
    tag: str
    attributes: dict[str, str]
    file: str
    line: int
    children: list["_Element"] = field(default_factory=list)

    @property
    def name(self) -> str:
        return self.attribute("name")

    def attribute(self, key: str) -> str:
        if not (value := self.attributes.get(key, "").strip()):
            raise self.error(f"<{self.tag}> has no {key}")
        return value

    def content(self) -> "_Element | None":
        """The formula or the value that a definition holds."""
        if len(self.children) > 1:
            extra = self.children[1]
            raise extra.error(
                f"{self.name!r} takes one formula or value, and <{extra.tag}> is a second"
            )
        return self.children[0] if self.children else None

    def error(self, cause: str) -> InputError:
        return InputError(cause, self.file, self.line)

    def refusal(self, allowed: str) -> InputError:
        return self.error(f"<{self.tag}> is not supported: {allowed}")


class _Builder(ContentHandler):
    """Gathers elements with their lines, and drops labels and attributes."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.open = [_Element("", {}, file, 0)]

    def setDocumentLocator(self, locator: Any) -> None:
        self.locator = locator

    def startElement(self, name: str, attrs: Any) -> None:
        parent = self.open[-1]
        element = _Element(name, dict(attrs), parent.file, self.locator.getLineNumber())
        # This leaves room for the elements around a formula, whose own depth is checked later.
        if len(self.open) > 2 * _DEEPEST:
            raise element.error(f"elements are nested past the limit of {_DEEPEST}")
        if name not in _REMARKS or len(self.open) == 1:
            parent.children.append(element)
        self.open.append(element)

    def endElement(self, name: str) -> None:
        self.open.pop()


def _parse(file: str) -> _Element:
    from defusedxml import DefusedXmlException
    from defusedxml.expatreader import create_parser

    with suppress(OSError):  # `load` says what is wrong.
        if Path(file).stat().st_size > _MOST_BYTES:
            raise TooLargeError(f"a fault tree may have at most {_MOST_BYTES // 10**6} MB", file)
    content = load(file)
    declared = _CODE_PAGE.match(content.data)
    text = decode(content, declared[1].decode() if declared else None)
    parser, builder = create_parser(), _Builder(file)
    parser.setContentHandler(builder)
    builder.setDocumentLocator(parser)
    try:
        parser.feed(_PROLOGUE.sub(lambda found: "\n" * found[0].count("\n"), text))
        parser.close()
    except SAXParseException as error:
        cause = f"the XML is damaged: {error.getMessage()}"
        raise InputError(cause, file, error.getLineNumber()) from None
    except DefusedXmlException:
        cause = "entities are never expanded; write out what they stand for, and remove the DOCTYPE"
        raise InputError(cause, file, parser.getLineNumber()) from None
    (root,) = builder.open[0].children
    if root.tag != "opsa-mef":
        raise root.error(f"an Open-PSA fault tree starts with <opsa-mef>, not <{root.tag}>")
    return root


class _Tree:
    """The definitions of a file, by name."""

    def __init__(self, root: _Element) -> None:
        self.events: dict[str, _Element] = {}
        self.parameters: dict[str, _Element] = {}
        # The plain name for each dotted one, such as `tree.component.pump`.
        self.plain: dict[str, str] = {}
        self.gather(root, ())
        gates = [event for event in self.events.values() if event.tag == "define-gate"]
        if not gates:
            raise root.error("the file defines no gate")
        for gate in gates:
            for reference in _references(gate):
                self.resolve(reference)
        self.refuse_lookalikes()
        leaves = (name for name, event in self.events.items() if event.tag != "define-gate")
        self.any_leaf = next(leaves, None)

    def gather(self, container: _Element, scope: tuple[str, ...]) -> None:
        for element in container.children:
            if element.tag in _CONTAINERS:
                self.gather(element, (*scope, element.attributes.get("name", "")))
                continue
            if element.tag == "define-parameter":
                known = self.parameters
            elif element.tag in (f"define-{kind}" for kind in _EVENTS):
                known = self.events
            else:
                raise element.refusal("only gates, basic and house events, and parameters are")
            name = element.name
            if (first := known.setdefault(name, element)) is not element:
                cause = f"{name!r} is defined twice, first on line {first.line}"
                if "private" in (element.attributes.get("role"), first.attributes.get("role")):
                    cause += "; private names must differ too"
                raise element.error(cause)
            self.plain |= {".".join((*scope[k:], name)): name for k in range(len(scope))}

    def find(self, reference: _Element, known: dict[str, _Element]) -> _Element | None:
        name = reference.name
        return known.get(name) or known.get(self.plain.get(name, name))

    def resolve(self, reference: _Element) -> _Element:
        """The definition that is referred to. A basic event needs none, and is then added."""
        name, event = reference.name, self.find(reference, self.events)
        kind = reference.attributes.get("type") if reference.tag == "event" else reference.tag
        if event is None:
            if kind not in (None, "basic-event"):
                raise reference.error(f"the {kind} {name!r} is not defined")
            event = _Element("define-basic-event", {"name": name}, reference.file, reference.line)
            self.events[name] = event
        if kind and event.tag != f"define-{kind}":
            actual = event.tag.removeprefix("define-")
            raise reference.error(f"{name!r} is a {kind} here, but a {actual} on line {event.line}")
        return event

    def refuse_lookalikes(self) -> None:
        seen: dict[str, _Element] = {}
        for name, event in self.events.items():
            if '"' in name:
                raise event.error(f"the name {name!r} cannot hold a double quote")
            if (first := seen.setdefault(name_key(name), event)) is not event:
                raise event.error(
                    f"{name!r} and {first.name!r}, on line {first.line}, would be taken for one"
                    " event; names must differ by more than letter case or spacing"
                )

    def row(self, event: _Element) -> list[str]:
        content, means, bound = event.content(), "", ""
        if event.tag == "define-gate":
            if content is None:
                raise event.error(f"the gate {event.name!r} has no formula")
            means = self.formula(content, 1)
        elif event.tag == "define-house-event":
            bound = "always" if content and _truth(content) else "never"
        elif content:
            bound = self.probability(content)
        return [_quoted(event.name), means, bound, bound]

    def formula(self, element: _Element, depth: int) -> str:
        """A formula in words. Below depth 1 it is in brackets, unless it is a name."""
        if _is_reference(element):
            return _quoted(self.resolve(element).name)
        if depth > _DEEPEST:
            raise element.error(f"formulas are nested past the limit of {_DEEPEST}")
        if element.tag == "constant":
            if self.any_leaf is None:
                raise element.error("the tree has constants, but no basic event")
            leaf = _quoted(self.any_leaf)
            text = f"{leaf} {'or' if _truth(element) else 'and'} not {leaf}"
        elif element.tag in _OPERATORS:
            text = _combined(element, [self.formula(part, depth + 1) for part in element.children])
        else:
            raise element.refusal(f"a formula is made of events and {', '.join(_OPERATORS)}")
        return f"({text})" if depth > 1 else text

    def probability(self, value: _Element) -> str:
        followed = set()
        while value.tag == "parameter":
            parameter = self.find(value, self.parameters)
            if parameter is None or (content := parameter.content()) is None:
                raise value.error(f"the parameter {value.name!r} has no value")
            if parameter.name in followed:
                raise value.error(f"the parameter {value.name!r} is defined by itself, in a circle")
            followed.add(parameter.name)
            value = content
        if value.tag not in ("float", "int"):
            raise value.refusal("a probability must be a constant, <float> or <int>")
        text = value.attribute("value")
        if not _DECIMAL.fullmatch(text):
            raise value.error(f"the probability {text!r} is not a number such as 0.01 or 1e-7")
        try:
            number = parse_number(text)
        except InputError as error:
            raise value.error(error.cause) from None
        if not 0 <= number <= 1:
            raise value.error(f"the probability {text} is not between 0 and 1")
        return text


def _is_reference(element: _Element) -> bool:
    return element.tag in (*_EVENTS, "event") and not element.children


def _references(element: _Element) -> Iterator[_Element]:
    for part in element.children:
        yield from [part] if _is_reference(part) else _references(part)


def _combined(operator: _Element, parts: list[str]) -> str:
    word, needed = _OPERATORS[operator.tag]
    if not parts or needed not in (None, len(parts)):
        wanted = {None: "at least one part", 1: "one part", 2: "two parts"}[needed]
        raise operator.error(f"<{operator.tag}> takes {wanted}, and has {len(parts)}")
    if operator.tag in ("atleast", "cardinality"):
        return _counted(operator, parts)
    if operator.tag == "not":
        return f"not {parts[0]}"
    joined = f" {word} ".join(parts)
    return f"not ({joined})" if operator.tag in ("nand", "nor") else joined


def _counted(operator: _Element, parts: list[str]) -> str:
    least = _count(operator, "min")
    most = min(_count(operator, "max"), len(parts)) if operator.tag == "cardinality" else len(parts)
    if least > most:
        raise operator.error(f"<{operator.tag}> needs {least} of its parts, and allows only {most}")
    listed = f"of ({', '.join(parts)})"
    if most == len(parts):
        return f"at least {least} {listed}"
    if least in (0, most):
        return f"{'exactly' if least else 'at most'} {most} {listed}"
    # The parts are written twice, so the text doubles with each level of nesting.
    if len(listed) > _MOST_BYTES // 10:
        raise operator.error("<cardinality> is too long to write out; make gates of its parts")
    return f"(at least {least} {listed}) and (at most {most} {listed})"


def _count(operator: _Element, key: str) -> int:
    text = operator.attribute(key)
    if not re.fullmatch("[0-9]{1,9}", text):
        raise operator.error(f"the {key} of <{operator.tag}> is {text!r}, which is not a count")
    return int(text)


def _truth(constant: _Element) -> bool:
    if constant.tag != "constant":
        raise constant.refusal("a house event must be a <constant>")
    text = constant.attribute("value")
    if text.lower() not in ("true", "false", "1", "0"):
        raise constant.error(f"a constant is true or false, not {text!r}")
    return text.lower() in ("true", "1")


def _quoted(name: str) -> str:
    is_plain = name.isascii() and name.isidentifier() and not _RESERVED.fullmatch(name)
    return name if is_plain else f'"{name}"'
