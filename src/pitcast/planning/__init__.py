"""Which joints to dig, by when, and why."""
