"""What each run's reported depths and lengths are worth."""
