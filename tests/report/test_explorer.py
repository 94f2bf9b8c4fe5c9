"""The explorer in Chromium, on a study all of whose names and comments look like markup, mathematics or formulas."""

import shutil

import pandas as pd
import pytest
import yaml
from playwright.sync_api import expect

from pitcast.jobs.names import file_name
from pitcast.report.explorer import _selection
from pitcast.report.line_page import line_pages
from pitcast.report.results import LineResults
from pitcast.study.load import load_study
from tests.browser import opened, unpacked
from tests.commands import pitcast
from tests.workflow.small import small_study

pytestmark = pytest.mark.slow

MARKUP = "</script><img src=x onerror=alert(1)>"
LINE = "a'b & <i>c</i> #1"
OLDER = '=1+1,"$$x$$" <b>'


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("explorer")
    path = small_study(folder, growth={"model": "fixed_rate", "rate": "1 %/year"}, workbook_rows=12)
    content = yaml.safe_load(path.read_text())
    line = content["lines"].pop("simulated")
    line["runs"][OLDER] = line["runs"].pop(2015)
    content["lines"][LINE] = line
    path.write_text(yaml.safe_dump(content, sort_keys=False))
    listing = pd.read_csv(folder / "run-2022.csv", dtype=str)
    (number,) = listing.filter(regex="(?i)joint n|weld n|^joint$")
    listing.assign(Comment=MARKUP, **{number: "<u>" + listing[number]}).to_csv(folder / "run-2022.csv", index=False)
    pitcast("run", path)
    return path


def table(study, name):
    return pd.read_parquet(study.parent / "results" / file_name(LINE) / f"{name}.parquet")


def report(study):
    return study.parent / "results" / "report.html"


def part(page, name):
    return page.locator(f'[data-part="{name}"]')


def open_joint(page, joint):
    page.get_by_label("Joint number").fill(joint)
    page.get_by_role("button", name="Open joint").click()
    expect(part(page, "title")).to_have_text(f"Joint {joint}")


def on_screen(page, label, x, y):
    """Where a point of the chart with that label on its upright axis is."""
    script = """([label, x, y]) => {
        const view = [...Bokeh.index.all_views()].find((each) => each.model.yaxes?.[0].axis_label?.startsWith(label));
        view.el.scrollIntoView({ block: "center" });
        const { left, top } = view.el.getBoundingClientRect();
        return [left + view.frame.x_scale.compute(x), top + view.frame.y_scale.compute(y)];
    }"""
    return page.evaluate(script, [label, x, y])


def matched_and_not_planned(study):
    """The surest match of a lone pit, on a joint that needs no dig."""
    matches = table(study, "matches")
    defects = table(study, "defects").set_index("defect")
    joint = matches["defect"].map(defects["joint"])
    is_pair = matches.groupby("defect")["row"].transform("size") == 2
    newer = matches[is_pair & ~joint.isin(table(study, "plan")["joint"])].nlargest(1, "probability").iloc[0]
    older = matches[(matches["defect"] == newer["defect"]) & (matches["run"] == OLDER)].iloc[0]
    return defects.loc[newer["defect"]], older, newer


def test_a_user_zooms_opens_a_joint_rejects_a_match_and_the_next_run_obeys(study, tmp_path):
    copy = shutil.copytree(study.parent, tmp_path / "copy") / study.name
    defect, older, newer = matched_and_not_planned(study)
    at_m = defect["distance_m"]
    with opened(report(copy)) as page:
        page.mouse.move(*on_screen(page, "Last measured depth", max(at_m - 20, 0), 90))
        page.mouse.down()
        page.mouse.move(*on_screen(page, "Last measured depth", at_m + 20, 90), steps=5)
        page.mouse.up()
        page.wait_for_function(
            "(to) => Math.abs(document.querySelector('[data-part=to]').value - to) < 2", arg=at_m + 20
        )
        page.mouse.click(*on_screen(page, "Last measured depth", at_m, defect["depth_pct"]))
        expect(part(page, "title")).to_have_text(f"Joint {defect['joint']}")
        expect(part(page, "verdict")).to_contain_text("Not in the plan")
        link = part(page, "link").get_attribute("href")
    with opened(report(copy), link) as page:
        expect(part(page, "title")).to_have_text(f"Joint {defect['joint']}")
        assert part(page, "explanation").text_content() == pitcast("explain", copy, defect["joint"]).stdout.strip()
        page.get_by_label("Defect", exact=True).select_option(str(newer["defect"]))
        page.get_by_role("button", name="Reject").click()
        with page.expect_download() as download:
            page.get_by_role("button", name="Save the verdicts").click()
        download.value.save_as(copy.parent / download.value.suggested_filename)
    assert (copy.parent / "matches.csv").read_text("utf-8-sig").splitlines()[1].startswith("\"'=1+1")
    pitcast("run", copy)
    defects = table(copy, "matches").set_index(["run", "row"])["defect"]
    assert defects[OLDER, older["row"]] != defects["2022", newer["row"]]
    with opened(report(copy), link) as page:
        page.get_by_label("Defect", exact=True).select_option(str(defects["2022", newer["row"]]))
        expect(page.get_by_role("button", name="Reject")).to_have_attribute("aria-pressed", "true")


def test_any_joint_opens_by_its_number_and_by_a_distance(study):
    joints = table(study, "joints")
    with opened(report(study)) as page:
        is_bare = ~joints["joint"].isin(table(study, "register")["joint"])
        for joint in [joints["joint"][is_bare].iloc[0], joints["joint"].iloc[0], joints["joint"].iloc[-1]]:
            open_joint(page, joint)
        page.get_by_label("Distance (m)").fill(str(joints["start_m"][7] + 1))
        page.get_by_role("button", name="Open there").click()
        expect(part(page, "title")).to_have_text(f"Joint {joints['joint'][7]}")
        page.go_back()
        expect(part(page, "title")).to_have_text(f"Joint {joints['joint'].iloc[-1]}")
        page.get_by_label("Joint number").fill("nine")
        page.get_by_role("button", name="Open joint").click()
        expect(part(page, "complaint")).to_contain_text('There is no joint "nine"')


def test_text_stays_text_in_the_joint_and_in_tooltips(study):
    defect, _, newer = matched_and_not_planned(study)
    start_m = table(study, "joints").set_index("joint")["start_m"][defect["joint"]]
    with opened(report(study)) as page:
        page.mouse.move(*on_screen(page, "Last measured depth", defect["distance_m"], defect["depth_pct"]))
        expect(page.locator(".bk-tooltip-content:visible")).to_contain_text(defect["joint"])
        open_joint(page, defect["joint"])
        page.get_by_label("Defect", exact=True).select_option(str(newer["defect"]))
        expect(part(page, "readings")).to_contain_text(MARKUP)
        expect(part(page, "matches")).to_contain_text(OLDER)
        box = table(study, "work/sightings").query("run == '2022' and row == @newer.row").iloc[0]
        centre_m = (box["newest_start_m"] + box["newest_end_m"]) / 2 - start_m
        page.mouse.move(*on_screen(page, "O'clock", centre_m, box["clock_deg"]))
        expect(page.locator(".bk-tooltip-content:visible").first).to_contain_text(MARKUP)
        assert page.locator('img[src="x"], u, .explorer i').count() == 0


def test_a_page_that_must_leave_defects_out_keeps_the_deep_and_the_planned_and_says_so(study, tmp_path, monkeypatch):
    monkeypatch.setattr(_selection, "MOST_JOINTS", 1)
    monkeypatch.setattr(_selection, "MOST_BOXES", 1)
    folder = study.parent / "results" / file_name(LINE)
    listings = {run: folder / "listing" / f"{file_name(run)}.parquet" for run in (OLDER, "2022")}
    text = line_pages(LineResults(load_study(study), LINE, folder, {}, listings)).texts["report"]
    overview = unpacked(text, "overview")
    shown = set(overview["defects"]["defect"])
    plan = table(study, "plan")
    deep = set(table(study, "work/sightings").query("depth_pct > 40")["defect"])
    left_out = set(table(study, "defects")["defect"]) - shown
    assert deep and left_out and len(plan) > 1
    assert deep | set(plan["defect"]) <= shown
    assert set(overview["joints"].dropna(subset="rank")["name"]) == set(plan["joint"])
    assert f"it leaves out {len(left_out)} shallower defects" in text
    (tmp_path / "report.html").write_text(text)
    with opened(tmp_path / "report.html") as page:
        open_joint(page, plan["joint"][1])
        expect(part(page, "verdict")).to_contain_text(plan["reason"][1])
        expect(part(page, "explanation")).to_contain_text(f"Not drawn: defect {plan['defect'][1]},")


def test_no_heading_or_cell_is_in_our_shorthand(study):
    sheets = pd.read_excel(study.parent / "results" / file_name(LINE) / "workbook.xlsx", None, engine="calamine")
    del sheets["Settings"], sheets["Warnings"], sheets["Left out"]  # these name keys and files
    words = pd.Series([cell for sheet in sheets.values() for cell in (*sheet, *sheet.to_numpy().ravel())]).astype("str")
    assert words[words.str.contains(r"[a-z]_[a-z]|\b[qQ]\d\d\b|^Is ")].tolist() == []


def test_a_workbook_that_is_cut_keeps_the_gravest_and_counts_the_rest(study):
    sheets = pd.read_excel(study.parent / "results" / file_name(LINE) / "workbook.xlsx", None, engine="calamine")
    defects = table(study, "defects")
    left_out = sheets["Left out"].set_index("Sheet")["Rows left out"]
    assert (len(sheets["Defects"]), left_out["Defects"]) == (12, len(defects) - 12)
    assert {*table(study, "plan")["defect"], *defects.nlargest(3, "depth_pct")["defect"]} <= {
        *sheets["Defects"]["Defect"]
    }
    assert len(sheets["Plan"]) == len(table(study, "plan"))
