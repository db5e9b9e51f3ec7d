"""Check answers on a `LogicalModel` in exact arithmetic, with no code of the search."""


class Flaw(Exception):
    """A certificate does not show what it claims."""
