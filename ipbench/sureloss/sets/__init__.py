"""Sets of gambles as users hold them: in memory and in files."""
