"""The parts that every view is built from."""

from labapp.gui.widgets.banner import Banner
from labapp.gui.widgets.buttons import Segments, button, choice_box, fill
from labapp.gui.widgets.card import Card, EmptyState, Readout
from labapp.gui.widgets.dialogs import (
    ask,
    pick_calibration,
    pick_file,
    pick_save_path,
    pick_setup,
    show_dialog,
    tell,
)
from labapp.gui.widgets.layouts import FlowLayout, column, empty, form, holding, row, scrolling
from labapp.gui.widgets.numbers import NumberField, format_duration, format_number, parse_number
from labapp.gui.widgets.text import ElidedLabel, Label, disable_because, set_look, set_tooltip
