import re
from dataclasses import replace

import pytest
from hypothesis import example, given, settings

from pitcast.errors import InputError
from pitcast.intake.readers.listing import read_listing
from tests.intake.forms import CHOICES, Form, differences, forms, write

pytestmark = pytest.mark.slow


@settings(max_examples=150)
@given(forms)
@example(Form(container="xlsx", numbers="1234,5", units_in="cell", welds="sheet", pipe_data="welds", order=16))
@example(
    Form(
        container="ods",
        language="spanish",
        distance="km",
        depth="remaining",
        units_in="cell",
        welds="sheet",
        pipe_data="welds",
        has_title=True,
        has_clutter=True,
        order=2,
    )
)
def test_any_form_reads_back_as_the_clean_listing_or_asks_for_its_unit(tmp_path_factory, form):
    folder = tmp_path_factory.mktemp("form")
    source, clean = write(form, folder)
    try:
        reading = read_listing(source, folder)
    except InputError as error:
        assert form.units_in == "nowhere", error
        assert re.search(
            r"listing\.\w+.*, row \d+: column .* names no known unit.* Set run\.columns\.\w+\.unit", str(error)
        )
        return
    assert differences(reading.records, clean) == []
    for table in reading.tables:
        assert table.header.last_row + len(table) + sum(map(len, table.unused.values())) == len(table.sheet)


@pytest.mark.parametrize(
    ("name", "choice"), [(name, choice) for name, choices in CHOICES.items() for choice in choices if name != "order"]
)
def test_each_form_alone_reads_back(tmp_path, name, choice):
    form = replace(Form(container="csv" if name in ("separator", "encoding", "numbers") else "xlsx"), **{name: choice})
    source, clean = write(form, tmp_path)
    assert differences(read_listing(source, tmp_path).records, clean) == []
