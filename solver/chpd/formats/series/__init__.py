"""Time series from CSV files, spreadsheets and pasted text."""

from chpd.formats.series.options import SeriesOptions
from chpd.formats.series.reader import SeriesFile, read_series
from chpd.formats.series.time_series import FILLS, TimeSeries

__all__ = ["FILLS", "SeriesFile", "SeriesOptions", "TimeSeries", "read_series"]
