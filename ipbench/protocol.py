"""What a suite gives the harness: families that make problems, methods, and a verifier.

The harness finds a suite as the `SUITE` of `ipbench/<folder>/suite.py`, where the folder is the
suite's name without hyphens.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

DEFAULT_SUITE = "sure-loss"

Value: TypeAlias = bool | int | float | str
# A compiled kernel, and arguments of the types with which it will be called.
KernelCall: TypeAlias = tuple[Any, tuple[Any, ...]]


@dataclass(frozen=True)
class Option:
    """A switch of a method or family. Values take the type of `default`."""

    default: Value
    help: str = ""
    choices: tuple[Value, ...] = ()


@dataclass(frozen=True)
class Instance:
    """One problem. A method receives a copy of `problem` and nothing else.

    `truth` is the verdict known by construction, or None where none is known or where the
    verifier's tolerance allows either. `name` labels a problem that was read or written out.
    """

    problem: Any
    truth: str | None = None
    name: str = ""


# Not frozen: that would add a microsecond to every timed solve.
@dataclass(slots=True)
class Answer:
    """What a method claims. A `verdict` of None means that it gave up, and `message` says why.

    `solve_seconds` leaves out building the LP or the solver's model; None means that there was
    nothing to leave out. `stage` names the part of a method that decided. `metrics` are the method's
    own numbers by name, which are stored with the row.
    """

    verdict: str | None
    certificate: Any = None
    iterations: int = 0
    solve_seconds: float | None = None
    stage: str = ""
    message: str = ""
    metrics: Mapping[str, float] | None = None


class Rejection(str):
    """A verifier's reason, with `miss`: how far the certificate is from passing, free of units."""

    miss: float

    def __new__(cls, reason: str, miss: float = float("nan")) -> "Rejection":
        rejection = super().__new__(cls, reason)
        rejection.miss = float(miss)
        return rejection


@dataclass(frozen=True)
class Method:
    """`solve(problem, **options)` returns an `Answer`, and receives every option by name.

    A method that works on several LPs is one `Method` per LP. `requires` names a module that
    ipbench does not depend on; without it the method is listed but cannot be chosen. A problem
    past the method's limits raises `TooLargeError`, which the harness records as `undecided`.
    `kernels(**options)` may list the method's compiled calls, which a run then compiles on all cores.
    `sparse` says that it also takes a scipy.sparse matrix. Any other method gets a dense copy of one.
    """

    name: str
    solve: Callable[..., Answer]
    lp: str = ""
    summary: str = ""
    options: Mapping[str, Option] = field(default_factory=dict)
    requires: str = ""
    kernels: Callable[..., Iterable[KernelCall]] | None = None
    sparse: bool = False


@dataclass(frozen=True)
class Family:
    """`make(rng, **size, **options)` returns an `Instance`, drawing only from `rng`.

    A size or option that the family cannot make raises `InputError`. Where some sizes follow from
    others, `resize(**size, **options)` gives the sizes that it makes in place of those asked for. It
    must leave its own result unchanged.
    """

    name: str
    make: Callable[..., Instance]
    summary: str = ""
    options: Mapping[str, Option] = field(default_factory=dict)
    resize: Callable[..., tuple[int, ...]] | None = None


@dataclass(frozen=True)
class NamedSet:
    """One fixed problem from public data. `load()` returns it, and may have to download it.

    `size` is in the order of the suite's `sizes`, so that a listing needs no download. When the
    data cannot be had, `load` raises `InputError` with the cause. Its argument, if given, is called
    with a line of progress before each download.
    """

    name: str
    size: tuple[int, ...]
    source: str
    credit: str
    licence: str
    load: Callable[..., Instance]


@dataclass(frozen=True)
class Suite:
    """A kind of problem.

    - `sizes` names the whole numbers that size a problem: result columns, and config keys.
    - `verify(problem, answer)` returns None if the certificate proves the verdict, or else the
      reason why not, which may be a `Rejection`. It shares no code with any method.
    - `measure(problem)` gives the sizes of a problem, in the order of `sizes`.
    - `awkward()` yields named edge cases for the conformance check.
    - `read(path)` yields the problems in a user's file or folder. If it also has the parameter
      `reading`, that receives the `ReadOptions` of flags such as `--ignore`, when any are given.
    - `lp_aliases` maps other spellings of an LP, in lower case, to its name.
    - `sets` is the suite's collection of problems from public data.
    - `kernels()` may list the compiled calls of `verify`, as a method's does.
    - `ask_program(exchange, problem)` lets outside programs be methods. It passes the problem as
      lines of text to `exchange`, which returns the program's one line of reply. For a reply that
      it cannot read, it raises `ValueError`.
    - `nonzeros(problem)` counts the entries of a problem that are not 0.
    - `sparse` says that a problem is a matrix, which may be one of scipy.sparse.
    """

    name: str
    summary: str
    sizes: tuple[str, ...]
    verdicts: tuple[str, ...]
    families: tuple[Family, ...]
    methods: tuple[Method, ...]
    verify: Callable[[Any, Answer], str | None]
    measure: Callable[[Any], tuple[int, ...]]
    awkward: Callable[[], Iterable[Instance]]
    read: Callable[..., Iterable[Instance]] | None = None
    lp_aliases: Mapping[str, str] = field(default_factory=dict)
    sets: tuple[NamedSet, ...] = ()
    kernels: Callable[[], Iterable[KernelCall]] | None = None
    ask_program: Callable[[Callable[[bytes], str], Any], Answer] | None = None
    nonzeros: Callable[[Any], int] | None = None
    sparse: bool = False
