"""Why an LP or MILP is slow or untrustworthy, after the guidelines of Klotz and Newman."""
