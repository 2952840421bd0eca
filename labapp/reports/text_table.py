"""A table as rows of text, which a report, the window and the terminal each lay out."""

from typing import NamedTuple


class TextTable(NamedTuple):
    header: list[str]
    rows: list[list[str]]
    align: str  # "l" or "r" for each column

    def only(self, *columns: int) -> "TextTable":
        header, align, *rows = (
            [cells[n] for n in columns] for cells in (self.header, self.align, *self.rows)
        )
        return TextTable(header, rows, "".join(align))
