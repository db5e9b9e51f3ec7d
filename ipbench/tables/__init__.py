"""The one reader and the one writer of the tables that people save.

read_rows      cells as text: decoding and dialect only
read_table     the same for a file or a DataFrame, with the header found and numbers on request
read_floats    a table or .npy file of numbers, with or without names; fast on long files
write_table    CSV, TSV or xlsx, whole or not at all

`roles` settles what each column is for, and `labels` matches pandas objects and dicts by label.
Nothing here knows a subject: each reader brings its own list of roles.
"""

from ipbench.tables.floats import FloatTable, is_npy, read_floats, read_npy
from ipbench.tables.layout import read_table
from ipbench.tables.numbers import format_number, parse_number
from ipbench.tables.options import ReadingDoubt, ReadingNote, ReadOptions, Source
from ipbench.tables.rationals import Rationals
from ipbench.tables.rows import Rows, read_rows
from ipbench.tables.table import Table
from ipbench.tables.writing import check_output, replacing, write_npy, write_table

__all__ = [
    "FloatTable",
    "Rationals",
    "ReadOptions",
    "ReadingDoubt",
    "ReadingNote",
    "Rows",
    "Source",
    "Table",
    "check_output",
    "format_number",
    "is_npy",
    "parse_number",
    "read_floats",
    "read_npy",
    "read_rows",
    "read_table",
    "replacing",
    "write_npy",
    "write_table",
]
