#!/usr/bin/env bash
# Run every published experiment, then rewrite results/published and the manual's pictures.
# Raw rows go to results/raw, so a run that is stopped resumes. Remove that folder to start afresh.
set -euo pipefail
cd "$(dirname "$0")/.."
out=results/published

for config in paper tuned hard ablation bias cones-full calibration-full robust-paper robust-large decisions-full; do
    ipbench run --config "$config" --jobs "${JOBS:-2}" -o "results/raw/$config.csv" | tail -n 1
    ipbench summary "results/raw/$config.csv" -o "$out/$config-summary.csv"
done

ipbench plot $out/paper-summary.csv --figure 5,6,winners -o $out/paper
ipbench plot results/raw/paper.csv --figure profile -o $out/paper
ipbench plot $out/paper-summary.csv $out/tuned-summary.csv --figure time -o $out/tuned
ipbench plot $out/hard-summary.csv --figure time -o $out/hard
ipbench plot $out/cones-full-summary.csv --figure time -o $out/cones
ipbench plot $out/calibration-full-summary.csv --family paper --family boundary -o $out/calibration
ipbench plot $out/decisions-full-summary.csv --figure time -o $out/decisions
ipbench plot $out/robust-paper-summary.csv --figure time -o $out/robust-paper
ipbench plot $out/robust-large-summary.csv --figure time -o $out/robust-large

# Each picture in docs/figures comes from the command that the manual shows beside it.
figures=$PWD/docs/figures
cd examples
grep -h '^\$ ipbench .* -o [a-z0-9-]*\.png\(  # exits 1\)\?$' ../docs/*.md | while read -r _ command; do
    eval "${command/ -o / -o $figures/}" > /dev/null || [ $? = 1 ]
done
