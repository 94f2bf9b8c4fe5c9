"""What each run's reported depths and lengths are worth."""

from pitcast._released import keep_moved_modules

keep_moved_modules()
