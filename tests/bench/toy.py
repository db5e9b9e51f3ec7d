"""A plugin with a whole suite: is any entry of a vector negative? Most of its methods misbehave."""

import ctypes
import gc
import os
import re
import sys
import time
from pathlib import Path

import numpy as np

import ipbench
from ipbench import Answer, Family, Instance, Method, Option, Suite
from ipbench.protocol import NamedSet
from ipbench.registry.plugins import register_suite


def make(rng, length, shift=0.0):
    if shift < -5:
        raise ipbench.InputError("shift must be at least -5")
    return Instance(rng.normal(shift, size=length))


def make_badly(rng, length, how):
    if how == "slowly":
        time.sleep(0.8)
    if how == "crash" and length > 1:
        ctypes.string_at(0)
    if how == "raise":
        raise KeyError("no such thing")
    return Instance(-np.ones(length), "none" if how == "mislabelled" else "negative")


def scan(vector, pause=0.0, backwards=False):
    """The iteration count depends on the problem, so it shows which problem a row was."""
    if pause:
        time.sleep(pause)
    where = int(np.argmin(vector))
    count = int(abs(vector[0]) * 1e6)
    return Answer("negative", where, count) if vector[where] < 0 else Answer("none", None, count)


def verify(vector, answer):
    if answer.verdict == "none":
        return None if vector.min() >= 0 else "an entry is negative"
    return None if vector[answer.certificate] < 0 else "that entry is not negative"


seen, kept = [], []


def spoil(vector):
    """Fails unless it has a new, unspoilt object, and reports what the timed run is like."""
    assert not any(vector is earlier for earlier in seen)
    seen.append(vector)
    answer = scan(vector)
    vector[:] = np.nan
    stage = f"gc={gc.isenabled()} threads={os.environ['OPENBLAS_NUM_THREADS']}"
    return Answer(answer.verdict, answer.certificate, len(seen), stage=stage)


def slow_first(vector):
    seen.append(None)
    time.sleep(0.2 * (len(seen) % 2))
    return scan(vector)


def hoard(vector, megabytes):
    for _ in range(megabytes // 10):
        kept.append(b"x" * 10_000_000)
        time.sleep(0.01)
    return scan(vector)


def stick(vector):
    """Loops in compiled code, after leaving its process id where a test can find it."""
    Path(f"stuck-{os.getpid()}").touch()
    re.match(r"(a+)+$", "a" * 200 + "b")


def gated(vector):
    """Holds up about one problem in ten for as long as the file `gate` exists."""
    if Path("gate").exists():
        time.sleep(0.01)  # Keeps batches short, so that every worker gets one.
    if vector[0] > 1.3 and Path("gate").exists():
        Path(f"stuck-{os.getpid()}").touch()
        while Path("gate").exists():
            time.sleep(0.01)
    return scan(vector)


def fail(error):
    raise error


class Unprintable:
    def __str__(self):
        raise RuntimeError


GARBAGE = {
    "nothing": lambda vector: None,
    "tuple": lambda vector: ("none", None),
    "verdict": lambda vector: Answer(np.zeros(3)),
    "certificate": lambda vector: Answer("negative", lambda: 0),
    "fields": lambda vector: Answer(
        scan(vector).verdict, scan(vector).certificate, "many", np.nan, Unprintable(), "=1+\n1\x1b"
    ),
    "raise": lambda vector: 1 / 0,
    "exit": lambda vector: sys.exit(4),
    "memory": lambda vector: np.empty(2**55),
    "decline": lambda vector: fail(ipbench.TooLargeError("too long for me")),
    "give-up": lambda vector: Answer(None, message="tired"),
}


def read(path):
    for number, line in enumerate(path.read_text().splitlines(), start=1):
        try:
            yield Instance(np.array(line.split(), dtype=float), name=f"line {number}")
        except ValueError:
            raise ipbench.InputError("not numbers", path, number) from None


def awkward():
    yield Instance(np.zeros(1), "none", "zero")
    yield Instance(np.array([1.0, -1e-300]), "negative", "tiny")


def public(name, *entries):
    """A set of the collection, which cannot be had while the file `offline-NAME` exists."""

    def load(say=print):
        if Path(f"offline-{name}").exists():
            raise ipbench.InputError("no network")
        say(f"downloading {name} in {os.getpid()}")
        return Instance(np.array(entries), name=name)

    return NamedSet(name, (len(entries),), "made up", "nobody", "none", load)


SWITCHES = {"pause": Option(0.0, "seconds to sleep"), "backwards": Option(False)}

register_suite(
    Suite(
        name="toy",
        summary="is any entry negative?",
        sizes=("length",),
        verdicts=("negative", "none"),
        families=(
            Family("normal", make, options={"shift": Option(0.0)}),
            Family("bad", make_badly, options={"how": Option("raise")}),
        ),
        methods=(
            Method("scan", scan, "A", options=SWITCHES),
            Method("scan", scan, "B'", options={"pause": SWITCHES["pause"]}),
            Method("other", scan, "C"),
            Method("plain", scan),
            Method("absent", scan, requires="no_such_module"),
            Method("liar", lambda vector: Answer("none")),
            Method("spoil", spoil),
            Method("slow-first", slow_first),
            Method("hoard", hoard, options={"megabytes": Option(600)}),
            Method("stick", stick),
            Method("gated", gated),
            Method("segfault", lambda vector: ctypes.string_at(0)),
            Method(
                "garbage",
                lambda vector, kind: GARBAGE[kind](vector),
                options={"kind": Option("nothing", choices=tuple(GARBAGE))},
            ),
        ),
        verify=verify,
        measure=lambda vector: (len(vector),),
        awkward=awkward,
        read=read,
        sets=(public("sea-1", 1.0, -2.0), public("sea-2", 3.0, 4.0), public("land", 5.0)),
        lp_aliases={"bp": "B'"},
    )
)
