"""Saves rows of cells in each format that listings come in."""

import csv
from datetime import time

import openpyxl
import xlwt
from odf import opendocument, table, text


def save_text(path, rows, separator=",", encoding="utf-8"):
    with path.open("w", encoding=encoding, newline="") as stream:
        csv.writer(stream, delimiter=separator).writerows(rows)


def save_book(path, sheets, merged=()):
    """`merged` are (sheet, row, first column, last column), from 0; the two older formats leave them as blanks."""
    {".xls": _save_xls, ".ods": _save_ods}.get(path.suffix, _save_xlsx)(path, sheets, merged)


def _save_xlsx(path, sheets, merged):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(list(row))
    for name, row, first, last in merged:
        book[name].merge_cells(start_row=row + 1, end_row=row + 1, start_column=first + 1, end_column=last + 1)
    book.save(path)


def _save_xls(path, sheets, merged):
    book, clock = xlwt.Workbook(), xlwt.easyxf(num_format_str="h:mm")
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        for number, row in enumerate(rows):
            for column, cell in enumerate(row):
                if cell is not None:
                    sheet.write(number, column, cell, *([clock] if isinstance(cell, time) else []))
    book.save(path)


def _save_ods(path, sheets, merged):
    book = opendocument.OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := table.Table(name=name))
        for row in rows:
            sheet.addElement(cells := table.TableRow())
            for cell in row or [None]:
                cells.addElement(_ods_cell(cell))
    book.save(path)


def _ods_cell(cell):
    if cell is None:
        return table.TableCell()
    if isinstance(cell, time):
        return table.TableCell(valuetype="time", timevalue=f"PT{cell.hour:02d}H{cell.minute:02d}M00S")
    if not isinstance(cell, str):
        return table.TableCell(valuetype="float", value=cell)
    element = table.TableCell(valuetype="string")
    for line in cell.split("\n"):
        element.addElement(text.P(text=line))
    return element
