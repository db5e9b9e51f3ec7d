"""Linear programs solved and verified in rational arithmetic."""
