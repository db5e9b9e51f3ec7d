"""A user's own assessments: loss, coherence, natural extension, decisions and credal sets."""
