"""Reads vendors' listings and operators' dig and repair sheets as they came."""

from pitcast._released import keep_moved_modules

keep_moved_modules()
