import numpy as np
import pandas as pd
import pytest

from pitcast.intake.readers.listing import read_listing
from pitcast.study.sources import ListingSource
from tests.intake.forms import clean_listing
from tests.intake.layouts import LAYOUTS, Rows
from tests.intake.writers import save_book, save_text


def write_layout(name, folder):
    (file, title, options, build), clean = LAYOUTS[name], clean_listing()
    table = pd.DataFrame(build(Rows(clean))).round(6)
    rows = [*title, list(table), *table.astype(object).where(table.notna(), None).to_numpy().tolist()]
    if options.get("separator") == ";":
        rows = [[str(cell).replace(".", ",") if isinstance(cell, float) else cell for cell in row] for row in rows]
    if file.endswith("sv"):
        save_text(folder / file, rows, **options)
    else:
        save_book(folder / file, {"Sheet1": rows})
    return file


@pytest.mark.parametrize("name", LAYOUTS)
def test_a_layout_loads_with_no_map(name, tmp_path):
    found, clean = read_listing(ListingSource(file=write_layout(name, tmp_path)), tmp_path).records, clean_listing()
    assert found["kind"].tolist() == clean["kind"].tolist()
    for column in ("distance_m", "wall_mm", "depth_pct", "length_mm", "width_mm", "clock_deg"):
        np.testing.assert_allclose(found[column], clean[column], atol=0.01, err_msg=column)
    is_loss, is_weld = clean["kind"] == "metal_loss", clean["kind"] == "weld"
    assert found["surface"][is_loss].tolist() == clean["surface"][is_loss].tolist()
    assert found["joint_number"][is_weld].tolist() == clean["joint_number"][is_weld].tolist()
    assert found["row"].tolist() == (clean.index + len(LAYOUTS[name][1]) + 2).tolist()
