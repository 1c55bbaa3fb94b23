"""Reads a file both by the full reader and through the engine, and insists that they agree."""

from dataclasses import replace

import pytest
from alinea.diagnostics import AlineaError
from alinea.files.tables.records import lay_out, open_sheets, read_records
from alinea.files.tables.settings import TableSettings
from alinea.runtime.engines import new_engine
from alinea.runtime.sql import trees as sql
from alinea.runtime.storage.store import Shape, Store


def layouts(folder, columns, /, file="data.csv", **settings):
    settings = TableSettings(file=file, **settings)
    columns = [
        replace(column, heading=settings.columns[column.name], named=True)
        if column.name in settings.columns
        else column
        for column in columns
    ]
    sheets = open_sheets(settings, folder, [column.heading for column in columns if column.is_in_file])
    return lay_out(sheets, columns, settings)


def store(folder, columns, /, shape=None, **settings):
    return Store(new_engine("test"), layouts(folder, columns, **settings), shape or Shape())


def read(folder, columns, /, **settings):
    """The values of each record."""
    records, tallies = read_records(layouts(folder, columns, **settings))
    exact = [(record.layout.sheet.place(record.row), tuple(record.values)) for record in records]
    stored = store(folder, columns, **settings)
    held = [(row.place, row.values) for row in stored.rows_where(sql.TRUE, 10_000)]
    assert sorted(held) == sorted(exact)
    assert [(t.used, t.bad, t.totals) for t in stored.tallies] == [(t.used, t.bad, t.totals) for t in tallies]
    return [values for _, values in exact]


def refusal(folder, columns, /, **settings):
    """The error's text."""
    with pytest.raises(AlineaError) as exact:
        read_records(layouts(folder, columns, **settings))
    with pytest.raises(AlineaError) as stored:
        store(folder, columns, **settings)
    assert str(stored.value) == str(exact.value)
    return str(exact.value)
