"""Events in words, without listing the outcomes."""
