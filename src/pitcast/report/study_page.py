"""The study's report: its lines, circuits and fleets ranked, then their sections and the sweep's."""

from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from pitcast.report.markup import render
from pitcast.study.settings import GROUPS

MOST_BYTES = 12 * 2**20
"""Of the lines' sections together. The less urgent of many lines are left to their own pages."""


def study_page(
    headlines: list[dict[str, Any]], sections: list[Path], sweep: list[Path], failed: dict[str, str], digest: str = ""
) -> str:
    ranked = sorted(
        zip(headlines, sections, strict=True), key=lambda pair: (GROUPS.index(pair[0]["group"]), -pair[0]["urgency"])
    )
    sizes = pd.Series([path.stat().st_size for _, path in ranked], dtype=float).cumsum()
    shown = [path for place, (_, path) in enumerate(ranked) if not place or sizes[place] < MOST_BYTES]
    parts = [path.read_text(encoding="utf-8") for path in (*shown, *sweep)]
    if len(ranked) + len(failed) > 1:
        rows = {
            group: [{group[:-1]: each["name"], **each["ranking"]} for each, _ in ranked if each["group"] == group]
            for group in GROUPS
        }
        rankings = {
            group: pd.DataFrame(own, range(1, len(own) + 1)).reset_index(names="rank")
            for group, own in rows.items()
            if own
        }
        pages = {each["name"]: quote(path.parents[1].name) for each, path in ranked}
        parts.insert(
            0, render("ranking", rankings=rankings, failed=failed, pages=pages, left_out=len(ranked) - len(shown))
        )
    if sweep:
        parts.insert(
            0, '<p class="on-screen">This study has a sweep: <a href="#scenarios">its scenarios</a> are below.</p>'
        )
    has_lines = any(each["group"] == "lines" for each in headlines)
    title = "Dig plan" if has_lines else "Wall thickness"
    return render("report", title=title, sections=parts, base="", digest=digest, has_explorer=has_lines)
