"""Text files: their encoding, their separator and their cells."""

import csv
import re
from collections.abc import Iterable, Iterator
from gettext import gettext as _
from itertools import islice

from labapp.errors import DataError
from labapp.files.loggers import limits
from labapp.files.loggers.cells import Kind, kind_of
from labapp.files.loggers.grid import Grid, Oddity, Row, trimmed
from labapp.files.loggers.options import NeedsOption, ReadOptions
from labapp.problems import Problem, Remedy
from labapp.text import decode

# In order of preference, where two explain a file equally well.
SEPARATORS = {"tab": "\t", "semicolon": ";", "bar": "|", "comma": ",", "space": " "}
_ONE_COLUMN = "\x1f"
# Between spaces, "T1 (°C)" and "1:30 PM" are each one cell.
_WORD = re.compile(
    r'"[^"]*"|[(\[][^()\[\]]{0,20}[)\]](?!\S)|\S+(?: [AP]M\b| [(\[][^()\[\]]{0,20}[)\]](?!\S))?'
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f\ufffd]")
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\ufeff\u200b\x1a]")


def decoded(content: bytes, options: ReadOptions) -> tuple[str, tuple[str, ...]]:
    """The text with plain line ends, and any doubt about its encoding."""
    advice = Remedy("encoding", _("Name the encoding with {setting}, such as cp1250 or utf-8."))
    try:
        text = content.decode(options.encoding) if options.encoding else decode(content)
    except (LookupError, ValueError):
        cause = _('It cannot be read in the encoding "{encoding}".').format(encoding=options.encoding)
        raise NeedsOption(Problem(cause, advice)) from None
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    text, warnings = _without_zeros(text) if "\0" in text else (text, [])
    start = text[:4000]
    if len(_CONTROL.findall(start)) > 4 + len(start) / 20:
        raise DataError(
            _("It is not a table of readings: neither text, nor a workbook, TDMS or MATLAB file.")
        )
    if any(mark in text for mark in "\x1b\ufeff\u200b\x1a"):
        text = _INVISIBLE.sub("", text)
    if not options.encoding and (garbled := re.search("[À-ÿ]{4,}", start)):
        doubt = _('The text "{text}" may be in another code page.')
        warnings.append(Problem(doubt.format(text=garbled[0][:20]), advice))
    return text, tuple(warnings)


def _without_zeros(text: str) -> tuple[str, list[str]]:
    """A crash leaves zeros where data was never written. A line that they interrupt is lost."""
    lines, damaged = text.rstrip("\0\ufffd").split("\n"), Oddity()
    for index, line in enumerate(lines):
        if "\0" in line:
            is_padding = line.count("\0") == 1 and "\0" not in line.strip("\0")  # as C ends a string
            lines[index] = line.strip("\0") if is_padding else line.rpartition("\0")[2]
            if not is_padding:
                damaged.add(index + 1)
    message = _("Line {line} holds zero bytes, as a crash leaves. Readings may be missing there.")
    return "\n".join(lines), damaged.told(message)


def text_grid(text: str, options: ReadOptions, warnings: tuple[str, ...] = ()) -> Grid:
    line_count = text.count("\n") + 1
    limits.check_shape(line_count, 1)
    head = list(islice(numbered_lines(text), limits.HEAD_ROWS))
    separator = _separator([line for _number, line in head], options)
    rows = split_lines(numbered_lines(text), separator)
    return Grid(list(islice(rows, limits.HEAD_ROWS)), rows, line_count, separator, text, warnings=warnings)


def line_blocks(text: str, start: int = 0) -> Iterator[str]:
    """Whole lines, a megabyte at a time, so that a large file is never held as a list of lines."""
    while start < len(text):
        end = text.find("\n", start + 1_000_000)
        end = len(text) - text.endswith("\n") if end < 0 else end
        yield text[start:end]
        start = end + 1


def numbered_lines(text: str) -> Iterator[tuple[int, str]]:
    number = 0
    for block in line_blocks(text):
        for line in block.split("\n"):
            number += 1
            if len(line) > limits.MAX_LINE_LENGTH:
                message = _("Line {line} is longer than the limit of {most} characters.")
                raise DataError(message.format(line=number, most=limits.MAX_LINE_LENGTH))
            if line and not line.isspace():
                yield number, line


def split_lines(lines: Iterable[tuple[int, str]], separator: str) -> Iterator[Row]:
    waiting: list[tuple[int, str]] = []  # lines since a quoted cell was opened
    opens = re.compile(rf'(?:^|{re.escape(separator)}) *"(?:[^"]|"")*+$')
    for number, line in lines:
        if waiting or ('"' in line and line.count('"') % 2 and opens.search(line)):
            waiting.append((number, line))
            if len(waiting) > 1 and re.match(rf'(?:[^"]|"")*+"(?:$|{re.escape(separator)})', line):
                number, line = waiting[0][0], " ".join(part for _number, part in waiting)
                waiting = [(number, line)] if line.count('"') % 2 and opens.search(line) else []
            elif len(waiting) > 5:  # a stray quote must not swallow the rows after it
                yield from _each_alone(waiting, separator)
                waiting = []
                continue
            if waiting:
                continue
        yield from _each_alone([(number, line)], separator)
    yield from _each_alone(waiting, separator)


def _each_alone(lines: list[tuple[int, str]], separator: str) -> Iterator[Row]:
    for number, line in lines:
        if cells := split_line(line, separator):
            yield Row(number, cells, line.count(separator) + 1, line)


def split_line(line: str, separator: str) -> list[str]:
    if separator == " ":
        return [word.strip('"') for word in _WORD.findall(line)]
    if '"' not in line:
        return trimmed([cell.strip() for cell in line.split(separator)])
    cells = next(csv.reader([line[: limits.MAX_LINE_LENGTH]], delimiter=separator, skipinitialspace=True))
    return trimmed([cell.strip() for cell in cells])


def _separator(lines: list[str], options: ReadOptions) -> str:
    if options.separator:
        return SEPARATORS[options.separator]
    sample = [line[:2000].strip(" ") for line in lines[-60:]]
    votes = dict.fromkeys(SEPARATORS.values(), 0.0)
    if options.decimal == "comma" and not any('"' in line for line in sample):
        del votes[","]
    # Each line votes for the separator that makes the most of it into values; prose has little to say.
    for line in sample:
        shares = {each: _explained(line, each) / (len(line) + 1) for each in votes if each in line}
        if shares and not line.startswith(("# ", "//")):
            best = max(shares, key=shares.__getitem__)
            votes[best] += max(shares[best], 0) ** 3
    best = max(votes, key=votes.__getitem__)
    return best if votes[best] else _ONE_COLUMN


def _explained(line: str, separator: str) -> float:
    """How many of the line's characters fall in cells that are values."""
    cells = split_line(line, separator)
    if len(cells) < 2 and (separator == " " or line.endswith('"')):
        return 0
    values = [(cell, kind) for cell in cells if (kind := kind_of(cell)) not in (Kind.TEXT, Kind.EMPTY)]
    # A space or a last comma within a number is less likely than one between two numbers.
    odd = sum(kind is Kind.NUMBER and bool(re.search(r" \d|,$", cell)) for cell, kind in values)
    return sum(len(cell) + 1 for cell, _kind in values) - 1.5 * odd
