"""Decide a row's status. The verifier checks every answer, and no answer, however odd, can raise."""

import numbers
import reprlib
from typing import Any

from ipbench.bench.messages import Outcome
from ipbench.errors import TooLargeError, UndecidedError
from ipbench.protocol import Answer, Instance, Suite

_LONGEST_TEXT = 400


def judge(suite: Suite, instance: Instance, answer: Any, seconds: float) -> Outcome:
    if not isinstance(answer, Answer):
        cause = f"the method returned {type(answer).__name__}, not an ipbench.Answer"
        return Outcome("error", message=cause)
    known = isinstance(answer.verdict, str) and answer.verdict in suite.verdicts
    verdict = suite.verdicts[suite.verdicts.index(answer.verdict)] if known else ""
    if answer.verdict is None:
        status, message = "undecided", answer.message or "the method gave up"
    elif not known:
        status = "wrong"
        message = f"the verdict {reprlib.repr(answer.verdict)} is not {' or '.join(suite.verdicts)}"
    elif (fault := _fault(suite, instance, answer)) is not None:
        status, message = "wrong", fault
    else:
        status, message = "ok", answer.message
    part, count = answer.solve_seconds, answer.iterations
    return Outcome(
        status,
        verdict,
        seconds,
        float(part) if part is not None and _within(part, seconds) else seconds,
        int(count) if _within(count, 2**62) else None,
        one_line(answer.stage),
        one_line(message),
    )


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
