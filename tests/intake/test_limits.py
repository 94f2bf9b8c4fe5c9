"""Each file here would take many gigabytes to lay out, and must be refused under a cap of two."""

import sys
import zipfile

import openpyxl
import pytest

from pitcast.intake.files import limits
from tests.commands import call

pytestmark = pytest.mark.slow

READ = """
import resource, sys
from pitcast.errors import InputError
from pitcast.intake.readers.listing import read_listing
from pitcast.study.sources import ListingSource
resource.setrlimit(resource.RLIMIT_DATA, (2**31, 2**31))
try:
    read_listing(ListingSource(file=sys.argv[1]))
except InputError as error:
    print(error)
"""


def long_text(path):
    path.write_bytes(b"distance (m),depth (%)\n" + b"1,2\n" * (limits.MAX_ROWS + 1))


def wide_text(path):
    path.write_bytes((b"1," * 20_000 + b"\n") * 50)


def huge_text(path):
    with path.open("wb") as stream:
        stream.truncate(limits.MAX_UNPACKED_BYTES + 1)


def far_cell(path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["XFD1048576"] = "distance", 1
    book.save(path)


def repeated_cells(path):
    cell = '<table:table-cell table:number-columns-repeated="16000" office:value-type="float" office:value="1"/>'
    with zipfile.ZipFile(path, "w") as package:
        package.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        package.writestr(
            "content.xml", f'<table:table-row table:number-rows-repeated="1000000">{cell}</table:table-row>'
        )


def swollen_package(path):
    with zipfile.ZipFile(path, "w") as package:
        package.writestr("xl/sharedStrings.xml", "<sst/>")
        package.infolist()[0].file_size = limits.MAX_UNPACKED_BYTES + 1


@pytest.mark.parametrize("write", [long_text, wide_text, huge_text, far_cell, repeated_cells, swollen_package])
def test_input_past_a_limit_is_refused(tmp_path, write):
    write(tmp_path / "big")
    assert "the limit of" in call(sys.executable, "-c", READ, tmp_path / "big").stdout
