"""The settings under which the paper's six pairs are compared, as labels in results.

Each experiment maps a pair to the label of what ran for it, options included. The configs
`paper`, `as-published` and `equal-care` run exactly these.
"""

PAIRS = (
    "simplex/P3",
    "simplex/D3",
    "affine-scaling/P3",
    "affine-scaling/D4'",
    "primal-dual/P3",
    "primal-dual/D4'",
)
_SIMPLEX, _INTERIOR = PAIRS[:2], PAIRS[2:]

DEFAULT_SETTINGS = {pair: pair for pair in PAIRS}

_AFRESH = {pair: f"{pair}:basis=afresh,rule=dantzig,scaling=false" for pair in _SIMPLEX}
_INVERSE = {pair: f"{pair}:basis=inverse,rule=dantzig,scaling=false" for pair in _SIMPLEX}
_TEXTBOOK = {pair: f"{pair}:scaling=false,slack_columns=true" for pair in _INTERIOR}
AS_PUBLISHED = _AFRESH | _TEXTBOOK
WITH_AN_INVERSE = _INVERSE | _TEXTBOOK

# The steps were chosen by the config `sweep`.
_STEPS = (0.95, 0.9, 0.9999, 0.9999)
EQUAL_CARE = {pair: pair for pair in _SIMPLEX} | {
    pair: f"{pair}:exit=true,refine=as-needed,side=shorter,step={step}"
    for pair, step in zip(_INTERIOR, _STEPS, strict=True)
}


def with_switches(experiment: dict[str, str]) -> dict[str, str]:
    """Each label of an experiment, also with one of the paper's improvements switched off, and what
    that label would be if the experiment's settings were the defaults."""
    names = {label: pair for pair, label in experiment.items()}
    for pair in _INTERIOR:
        options = experiment[pair].partition(":")[2].split(",")
        for switch in ("start=plain", "early_stop=false")[: 1 + pair.endswith("P3")]:
            together = ",".join(sorted(filter(None, [*options, switch])))
            names[f"{pair}:{together}"] = f"{pair}:{switch}"
    return names
