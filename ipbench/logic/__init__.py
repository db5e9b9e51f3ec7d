"""Events in words with too many outcomes to list: the outcomes are found as they are needed."""
