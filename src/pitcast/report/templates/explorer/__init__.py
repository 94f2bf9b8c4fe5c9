"""The explorer's markup and scripts. They are beside a module, so that a change to one redoes the pages."""

_SCRIPTS = (
    "tables.js",
    "charts.js",
    "along_the_line.js",
    "verdicts.js",
    "joint_charts.js",
    "joint_view.js",
    "start.js",
)
"""In the order in which they go into the page."""
