"""A sheet as a file, in the format that its name asks for."""

from pathlib import Path

from labapp.files.export.csv_file import write_csv, write_note
from labapp.files.export.mat_file import write_mat
from labapp.files.export.sheet import Sheet
from labapp.files.export.xlsx_file import write_xlsx
from labapp.files.output_files import check_output, note_path, writing
from labapp.folders import PathLike
from labapp.progress import Progress, no_progress

SUFFIXES = (".csv", ".xlsx", ".mat")


def write_sheet(
    sheet: Sheet,
    path: PathLike,
    *,
    decimal_comma: bool = False,
    progress: Progress = no_progress,
) -> None:
    """The suffix chooses the format. `decimal_comma` gives a CSV file decimal commas and semicolons."""
    path = Path(path)
    check_output(path, sheet.inputs, SUFFIXES)
    with writing(path) as file:
        if path.suffix.lower() == ".xlsx":
            write_xlsx(sheet, file, progress)
        elif path.suffix.lower() == ".mat":
            write_mat(sheet, file)
        else:
            write_csv(sheet, file, decimal_comma, progress)
    if path.suffix.lower() == ".csv":
        with writing(note_path(path)) as file:
            write_note(sheet, file)
