"""The worker's side of a run: it makes each problem, times each method and judges the answer."""
