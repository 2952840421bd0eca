"""What a microcontroller prints, turned into a plain table: "10:15:02.120 -> T1: 21.5 C, T2: 22.0 C"."""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from labapp.files.loggers.cells import Kind, kind_of
from labapp.files.loggers.delimited import numbered_lines
from labapp.files.loggers.grid import Grid, Row
from labapp.files.loggers.limits import HEAD_ROWS
from labapp.units import known_unit

_STAMP = re.compile(r"^(\d\d:\d\d:\d\d(?:\.\d+)?) -> ?|^\[([-\d :.]{8,26})\] ", re.MULTILINE)
_PAIR = re.compile(
    r"(?:^|(?<=[\s,;|]))([^\W\d][^:=,;|\t]{0,30}?) ?[:=]\s*"
    r"(\d+:\d\d:\d\d(?:\.\d+)?|[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?|nan|ovf|inf)"
    r"( ?[^\s\d,;|:=]{1,4}(?=$|[,;|\t]|\s+[^\W\d]|\s+\|))?",
    re.IGNORECASE,
)


def without_stamp_arrows(text: str) -> str:
    """Makes the terminal's time stamp a column like the others."""
    start = text[:20_000].splitlines()
    if sum(bool(_STAMP.match(line)) for line in start) <= len(start) / 2:
        return text
    last = _STAMP.sub("", start[len(start) // 2])
    separator = next((each for each in "\t;," if each in last), " ")

    def column(stamp: re.Match[str]) -> str:
        first_cell = re.match(r"[^\s,;]*", text[stamp.end() : stamp.end() + 40])
        is_header = first_cell is not None and kind_of(first_cell[0]) is Kind.TEXT
        return ("clock" if is_header else stamp[1] or stamp[2]) + separator

    return _STAMP.sub(column, text)


def _pairs(line: str) -> dict[str, str]:
    """Empty unless the whole line is labels and their values."""
    pairs = {}
    if stamp := _STAMP.match(line):
        pairs["clock"], line = stamp[1] or stamp[2], line[stamp.end() :]
    found = _PAIR.findall(line[:2000])
    labels = {label.strip() for label, _value, _unit in found}
    if not found or len(labels) < len(found) or re.search(r"\w", _PAIR.sub("", line[:2001])):
        return {}
    if any(unit and not known_unit(unit) for _label, _value, unit in found):
        return {}
    return pairs | {label.strip(): value + unit for label, value, unit in found}


def labelled_grid(text: str) -> Grid | None:
    """None unless most lines give the same labels."""
    sample = [_pairs(line) for _number, line in islice(numbered_lines(text), 100)]
    counts = Counter(label for pairs in sample for label in pairs)
    if (
        not counts
        or max(counts.values()) < max(2, len(sample) / 3)
        or sum(map(bool, sample)) < len(sample) / 2
    ):
        return None
    labels = [label for label, count in counts.items() if count > 1]

    rows = _rows(text, labels)
    return Grid([Row(0, labels), *islice(rows, HEAD_ROWS)], rows, text.count("\n"))


def _rows(text: str, labels: list[str]) -> Iterator[Row]:
    """A row may take several lines: it ends where a label comes again."""
    start = 0
    gathered: dict[str, str] = {}
    for number, line in numbered_lines(text):
        pairs = _pairs(line)
        is_known = bool(pairs) and all(label in labels for label in pairs)
        if gathered and not (is_known and gathered.keys().isdisjoint(pairs.keys() - {"clock"})):
            yield Row(start, [gathered.get(label, "") for label in labels])
            gathered = {}
        if is_known:
            start, gathered = start if gathered else number, pairs | gathered
        elif start:  # what a sketch prints on starting is no row
            yield Row(number, [line.strip()])
    if gathered:
        yield Row(start, [gathered.get(label, "") for label in labels])
