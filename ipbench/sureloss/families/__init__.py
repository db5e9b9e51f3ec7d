"""Random sets with known verdicts. `catalogue` names them, and the other modules draw them."""
