"""`python -m benchmarks.manual`: rewrite the manual's measured figures, and the leaderboard's picture."""

from benchmarks.manual.pages import PAGES, filled
from benchmarks.manual.picture import draw_leaderboard
from benchmarks.results import ROOT

if __name__ == "__main__":
    for page in PAGES:
        page.write_text(filled(page.read_text(encoding="utf-8")), encoding="utf-8")
    draw_leaderboard(ROOT / "docs" / "figures" / "solvers.png")
