from docs.write_study_page import PAGE, page


def test_the_page_of_keys_is_current():
    assert PAGE.read_text(encoding="utf-8") == page(), "run python docs/write_study_page.py"
