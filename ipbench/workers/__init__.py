"""Long-lived child processes that can be killed: `worker` is the parent's side, `child` theirs."""
