"""The papers' own figures, and the vendor's columns."""

import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchmarks.measuring import field_data, listed
from pitcast.burst.assessment import LinePipe, assess
from pitcast.calibration.size_refit import fit_p_id
from pitcast.growth.rules.rate_statistics import shrinkage, z_score_sd
from pitcast.reliability.form import burst_design_points
from pitcast.study.grades import STRENGTHS_MPA
from pitcast.units import MPA_PER
from tests.calibration.test_size_errors import published_digs
from tests.field.test_real_line import vendor_sheets
from tests.fleet import test_wastage as tanks
from tests.lines import REAL_DIAMETER_MM, real_surveys
from tests.papers.sizing import SINGLE, by_openturns, estimate, single, twenty_two
from tests.papers.test_b31g_examples import CASES, safe_psi


def rows():
    gap = max(abs(safe_psi(case) - case.safe_pressure_psi) for case in CASES.itertuples())
    yield "safe pressure", "published", "B31G-1991's 12 worked cases", f"within {gap:.1f} psi"
    yield from _vendors_columns()
    yield (
        "P_ID's coefficients, from binned counts",
        "published",
        "-7.56, 3.50, unbinned",
        listed(fit_p_id(*published_digs()), ".2f"),
    )
    beta = np.array([burst_design_points(single(place, 6.5), 0).beta.item() for place in SINGLE.index])
    others = {
        "table 3.5": SINGLE["published_beta"],
        "OpenTURNS": [by_openturns(case, 6.5) for _, case in SINGLE.iterrows()],
    }
    for name, theirs in others.items():
        yield "FORM's 32 indices, at 6.5 MPa", "published", name, f"within {np.abs(beta - theirs).max():.3f}"
    ours, se = np.transpose([estimate(single(place, 6.0)) for place in SINGLE.index])
    worst = (np.abs(ours - SINGLE["crude_pf_at_6.0MPa"]) / np.hypot(se, SINGLE["crude_se"])).max()
    yield (
        "the default estimator on the same, at 6.0 MPa",
        "published",
        "ten million independent trials",
        f"within {worst:.1f} standard errors",
    )
    errors = ("specification", "mixture")
    summed = [ndtr(-burst_design_points(twenty_two(6.13, error), 0).beta).sum() for error in errors]
    yield (
        "the joint of 22 defects, summed FORM at 6.13 MPa",
        "published",
        "8.5e-04, 3.6e-03 (table 5.3)",
        listed(summed, ".1e"),
    )
    ours = [estimate(twenty_two(5.66, error))[0] for error in errors]
    yield (
        "the same, default estimator at 5.66 MPa",
        "published",
        "2.4e-04, 1.1e-03 (independent trials)",
        listed(ours, ".1e"),
    )
    yield (
        "Noor's Z-score spread and variation factor",
        "published",
        "0.058, 0.813",
        listed([z_score_sd(0.179), shrinkage(0.967, 0.328)], ".3f"),
    )
    found = tanks.parameters(tanks.assess(tanks.TANKS))
    yield (
        "ballast tanks: lines of the mean and the deviation",
        "published",
        "0.0251, 0.1511, 0.0232, -0.037",
        listed(found["linear"], ".4f"),
    )
    yield "the normalised Weibull's shape", "published", "1.05", f"{found['weibull']['shape']:.2f}"
    for life, theirs in {5: "0.047, 0.839, 0.168", 7.5: "0.062, 0.908, 0.221", 10: "0.080, 0.903, 0.300"}.items():
        found = tanks.parameters(tanks.assess(tanks.TANKS, life))
        ours = listed([*found["average_rate"], found["severe_rate"]["rate_mean"]], ".3f")
        yield f"mean rate, its c.o.v. and the severe rate, {life} years of coating", "published", theirs, ours


def _vendors_columns():
    sheets, pipe = vendor_sheets(field_data()), LinePipe(REAL_DIAMETER_MM, *STRENGTHS_MPA["X65"])
    for survey in real_surveys(field_data())[1:]:
        ours = assess(survey, pipe, 7.0, 0.72, 10.0).query("model == 'modified_b31g'").set_index("row")
        sheet, columns = sheets[survey.name], {"burst_mpa": "Mod B31G Pburst [PSI]"}
        if survey.name == "2022":
            columns["burst_with_tolerance_mpa"] = "Mod B31G Pburst Pressure with Tolerance [PSI]"
        for own, header in columns.items():
            ratio = ours[own] / MPA_PER["psi"] / pd.to_numeric(sheet[header], errors="coerce")
            ratio = ratio[sheet["Metal Loss Depth + Tolerance [%]"].notna()] if "Tolerance" in header else ratio
            what = f"Modified B31G, {survey.name}" + ", with tolerance" * ("Tolerance" in header)
            yield what, "real", f"the vendor's {ratio.count():,} rows", f"within {(ratio - 1).abs().max():.1%}"
