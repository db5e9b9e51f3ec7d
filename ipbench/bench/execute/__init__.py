"""The parent's side of a run: it hands tasks to workers, and records what they report."""
