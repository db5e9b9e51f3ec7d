"""The two verdicts, as results name them."""

AVOIDS = "avoids"
LOSS = "loss"
