"""Writes the table of columns in register.md from the register's schema: python docs/write_register_columns.py"""

import re
from pathlib import Path

from pitcast.register._schema import REGISTER

PAGE = Path(__file__).with_name("register.md")


def page() -> str:
    rows = "".join(f"| `{name}` | {column.description}. |\n" for name, column in REGISTER.columns.items())
    table = f"<!-- columns -->\n| column | |\n|---|---|\n{rows}<!-- end -->"
    return re.sub(r"<!-- columns -->.*<!-- end -->", lambda _: table, PAGE.read_text(encoding="utf-8"), flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
