"""Our own hourly chronicles, from the policy and the history (P008 §1.1.2)."""
