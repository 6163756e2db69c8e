"""The sizes past which a file to import is refused. Its bytes are limited like a case's."""

from chpd.case import InputError

MAX_CELLS = 4_000_000  # a year at 15 minutes with 110 columns
MAX_ROWS = 600_000  # a year at one minute has 527,040
MAX_COLUMNS = 16_384  # as in Excel
MAX_UNPACKED_BYTES = 160 * 2**20
MAX_WORKBOOK_PARTS = 2_000
MAX_MAP_BYTES = 512 * 2**20  # a GeoPackage, a Shapefile, or all that a zip archive holds
MAX_LAYERS = 200
MAX_FILES = 500
MAX_FOLDER_ENTRIES = 20_000
MAX_MATLAB_BYTES = 8 * 2**20
MAX_MATLAB_NESTING = 40
MAX_MATLAB_TOKENS = 200_000  # outside the matrices of plain numbers
MAX_MATLAB_WORK = 20_000_000  # numbers computed by all statements together


def check_extent(name: str, rows: int, columns: int) -> None:
    if rows > MAX_ROWS or columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} spans {rows:,} rows and {columns:,} columns; the limits are {MAX_ROWS:,} rows and "
            f"{MAX_CELLS:,} cells. Delete stray cells, or split it."
        )


def check_cells(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise InputError(f"{name} has more than {MAX_CELLS:,} cells. Delete sheets or columns, or split it.")
