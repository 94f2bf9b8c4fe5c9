"""The results for people: offline pages, and a workbook and papers for the field for each line."""

from pitcast._released import keep_moved_modules

keep_moved_modules()
