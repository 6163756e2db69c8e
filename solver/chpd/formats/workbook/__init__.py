"""The whole case as a workbook: a sheet for each kind of element."""

from chpd.formats.workbook.reading import is_case_workbook, read_workbook, saved_apart
from chpd.formats.workbook.writing import write_workbook

__all__ = ["is_case_workbook", "read_workbook", "saved_apart", "write_workbook"]
