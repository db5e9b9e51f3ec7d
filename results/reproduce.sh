#!/usr/bin/env bash
# Run every published experiment, then rewrite results/published and the manual's pictures.
# Raw rows go to results/raw, so a run that is stopped resumes. Remove that folder to start afresh.
set -euo pipefail
cd "$(dirname "$0")/.."
out=results/published

for config in as-published equal-care ablation sweep paper extension-full cones-full calibration-full \
    calibration-paper robust-paper robust-large robust-scale decisions-full logic-real; do
    # The config `paper` asks for 1,000 trials. It is published only as a reference for the defaults.
    trials=$([ "$config" != paper ] || echo --trials=50)
    ipbench run --config "$config" $trials --jobs "${JOBS:-2}" -o "results/raw/$config.csv" | tail -n 1
    ipbench summary "results/raw/$config.csv" -o "$out/$config-summary.csv"
done

for config in as-published equal-care; do
    grid=$(awk -F, 'NR == 1 || $2 == "avoids" || $2 == "loss"' $out/$config-summary.csv)
    ipbench plot - --figure 5,6,iterations -o $out/$config <<< "$grid"
    # The last row of Figure 5, for the README.
    awk -F, 'NR == 1 || $3 == 256' <<< "$grid" | ipbench plot - --figure 5 -o $out/$config/last-row
done
ipbench plot $out/equal-care-summary.csv --figure time -o $out/equal-care/hard \
    --family tight-avoids --family tight-loss --family pairs
ipbench plot $out/equal-care-summary.csv --family 'set:*' --figure sets -o $out/equal-care
awk -F, 'NR == 1 || $5 == 100' $out/extension-full-summary.csv |
    ipbench plot - --figure time --family previsions --family events --family calls -o $out/extension
ipbench plot $out/cones-full-summary.csv --figure time -o $out/cones
ipbench plot $out/calibration-full-summary.csv --family paper --family boundary -o $out/calibration
ipbench plot $out/calibration-paper-summary.csv --figure time --value flips -o $out/calibration-paper
ipbench plot $out/robust-scale-summary.csv --figure growth -o $out/robust-scale
ipbench plot $out/decisions-full-summary.csv --figure time -o $out/decisions
ipbench plot $out/logic-real-summary.csv --figure solved -o $out/logic
ipbench plot $out/robust-paper-summary.csv --figure time -o $out/robust-paper
ipbench plot $out/robust-large-summary.csv --figure time -o $out/robust-large

python -m benchmarks.manual

# Each picture in docs/figures comes from the command that the manual shows beside it.
figures=$PWD/docs/figures
cd examples
grep -h '^\$ ipbench .* -o [a-z0-9-]*\.png\(  # exits 1\)\?$' ../docs/*.md | while read -r _ command; do
    eval "${command/ -o / -o $figures/}" > /dev/null || [ $? = 1 ]
done
cd "$figures"
sed -n '/^```python/,/^```$/{/^```/!p}' ../batches.md | python - > /dev/null
