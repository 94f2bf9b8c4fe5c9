import pytest

from docs import write_register_columns, write_study_page


@pytest.mark.parametrize("writer", [write_study_page, write_register_columns])
def test_a_written_page_is_current(writer):
    assert writer.PAGE.read_text(encoding="utf-8") == writer.page(), f"run python -m {writer.__name__}"
