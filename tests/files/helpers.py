import csv

import numpy as np
import openpyxl

from labapp.cli.main import run


def written(folder, content, name="log.csv"):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def labapp(*arguments):
    return run([str(argument) for argument in arguments])


def columns_of(path):
    """A CSV file as any script would read it, without labapp's reader."""
    with path.open(encoding="utf-8", newline="") as file:
        names, *rows = csv.reader(file)
    return {name: np.array([float(row[i] or "nan") for row in rows]) for i, name in enumerate(names)}


def assert_log(log, time_s, **channels):
    np.testing.assert_allclose(log.time_s, time_s, rtol=0, atol=1e-6)
    assert [channel.name for channel in log.channels] == list(channels)
    for channel, values in zip(log.channels, channels.values(), strict=True):
        np.testing.assert_allclose(channel.values, values, rtol=1e-12, atol=1e-9)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))
