"""Everything that reads result rows: summaries, tables, figures, the report and comparisons."""
