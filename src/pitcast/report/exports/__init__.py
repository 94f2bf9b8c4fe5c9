"""Files for other programs and for the field: workbooks, forms and maps."""
