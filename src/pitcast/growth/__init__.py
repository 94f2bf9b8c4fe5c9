"""How deep every defect is, and will be."""

from pitcast._released import keep_moved_modules

keep_moved_modules()
