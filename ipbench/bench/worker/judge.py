"""Decide a row's status. The verifier checks every answer, and no answer, however odd, can raise."""

import math
import numbers
import reprlib
import sys
from collections.abc import Mapping
from typing import Any

import numpy as np

from ipbench.bench.messages import Outcome
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.protocol import Answer, Instance, Suite
from ipbench.results.columns import VALUES, value_name

_LONGEST_TEXT, _MOST_METRICS = 400, 100


def judge(suite: Suite, instance: Instance, answer: Any, seconds: float) -> Outcome:
    if not isinstance(answer, Answer):
        cause = f"the method returned {type(answer).__name__}, not an ipbench.Answer"
        return Outcome("error", message=cause)
    known = isinstance(answer.verdict, str) and answer.verdict in suite.verdicts
    verdict = suite.verdicts[suite.verdicts.index(answer.verdict)] if known else ""
    miss = None
    if answer.verdict is None:
        status, message = "undecided", answer.message or "the method gave up"
    elif not known:
        status = "wrong"
        message = f"the verdict {reprlib.repr(answer.verdict)} is not {' or '.join(suite.verdicts)}"
    elif (fault := _fault(suite, instance, answer)) is not None:
        status, message, miss = "wrong", fault, getattr(fault, "miss", None)
    else:
        status, message = "ok", answer.message
    try:
        metrics = "" if answer.metrics is None else _spelt(answer.metrics)
    except Exception as error:
        metrics = ""
        if status != "wrong":
            status, message = "error", f"the metrics cannot be stored: {one_line(error)}"
    part, count = answer.solve_seconds, answer.iterations
    return Outcome(
        status,
        verdict,
        seconds,
        float(part) if part is not None and _within(part, seconds) else seconds,
        int(count) if _within(count, 2**62) else None,
        one_line(answer.stage),
        one_line(message),
        0.0,
        float(miss) if miss is not None and _within(miss, sys.float_info.max) else None,
        metrics,
    )


def _spelt(metrics: Mapping[str, float]) -> str:
    """As the results hold them. A number that is not finite has no mean, and is left out."""
    if not isinstance(metrics, Mapping) or len(metrics) > _MOST_METRICS:
        raise TypeError(f"they must be a dict of at most {_MOST_METRICS} numbers")
    found: dict[str, float] = {}
    for key, value in metrics.items():
        name = value_name(key) if isinstance(key, str) else ""
        if not name or name in found or name in (*VALUES, "nonzeros"):
            raise ValueError(f"the name {key!r} is taken or is no name; choose another")
        if not (value is None or hasattr(value, "__float__")) or np.ndim(value):
            raise TypeError(f"{key} must be one number, not {reprlib.repr(value)}")
        found[name] = math.nan if value is None else float(value)
    return " ".join(f"{name}={value!r}" for name, value in found.items() if math.isfinite(value))


def failure(error: BaseException, during: str = "") -> Outcome:
    """The outcome of an exception. A method that declines a problem is not at fault."""
    if isinstance(error, TooLargeError | UndecidedError) and not during:
        return Outcome("undecided", message=one_line(error))
    name = "out of memory" if isinstance(error, MemoryError) else type(error).__name__
    return Outcome("error", message=": ".join(filter(None, (during, name, one_line(error)))))


def one_line(value: object) -> str:
    """Any value as short printable text without line breaks, so that a row stays on one line."""
    try:
        text = "" if value is None else str(value)[:_LONGEST_TEXT]
    except Exception:
        return f"an unprintable {type(value).__name__}"
    if text.isprintable():
        return text
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())


def _fault(suite: Suite, instance: Instance, answer: Answer) -> str | None:
    try:
        fault = suite.verify(instance.problem, answer)
    except Exception as error:
        return f"the certificate cannot be read: {type(error).__name__}: {one_line(error)}"
    if fault is None and instance.truth not in (None, answer.verdict):
        return f"the verdict is {answer.verdict}, and the problem was made to be {instance.truth}"
    return fault


def _within(value: Any, most: float) -> bool:
    return isinstance(value, numbers.Real) and not value < 0 and value <= most
