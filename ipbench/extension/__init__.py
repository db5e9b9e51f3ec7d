"""The `extension` suite: lower expectations over one credal set."""
