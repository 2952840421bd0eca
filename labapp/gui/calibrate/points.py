"""The list of points, with what can be done to one."""

from collections.abc import Callable, Sequence
from gettext import gettext as _
from gettext import pgettext

from PySide6.QtWidgets import QDialog, QLineEdit, QWidget

from calibration import Calibration
from calibration.points import Point
from labapp.bench.calibrating.plan import PlannedPoint
from labapp.bench.calibrating.unfinished import UnfinishedCalibration
from labapp.gui.widgets import Card, Label, button, column, disable_because, row, show_dialog
from labapp.gui.widgets.table import Table
from labapp.numerals import written
from labapp.reports.calibration_views import setpoint_text


class ReasonDialog(QDialog):
    """The reason goes in the record and on the certificate, so there must be one."""

    def __init__(self, parent: QWidget, title: str, confirm: str, given: Callable[[str], object]) -> None:
        super().__init__(parent)
        self.setWindowTitle(title)
        self.reason = QLineEdit()
        self.reason.setAccessibleName(_("Reason"))
        self.reason.setMinimumWidth(400)
        self.confirm = button(confirm, self.accept, "primary")
        self.confirm.setDefault(True)
        advice = Label(_("Say why. The reason is printed on the certificate."), "muted")
        buttons = row(None, button(_("Cancel"), self.reject), self.confirm)
        self.setLayout(column(Label(title, "title"), advice, self.reason, buttons, gap=12, margin=20))
        self.reason.textChanged.connect(self._check)
        self.accepted.connect(lambda: given(self.reason.text().strip()))
        self._check()
        show_dialog(self)

    def _check(self) -> None:
        disable_because(self.confirm, "" if self.reason.text().strip() else _("Give a reason first."))


class PointsCard(Card):
    """Both callbacks get a point's number. Leaving out with an empty reason puts the point back."""

    def __init__(self, repeat: Callable[[int], object], leave_out: Callable[[int, str], object]) -> None:
        super().__init__(_("Points"))
        self._leave_out = leave_out
        self._points: Sequence[Point] = ()
        self._no_repeat = self._no_change = ""
        self.table = Table(_("Points"), stretched=None, selectable=True)
        self.repeat_button = button(
            _("Repeat"),
            lambda: repeat(self._number()),
            tooltip=_("Take it again. It is left out once the new one is captured."),
        )
        self.leave_out_button = button("", self._ask_why)
        self.add((self.table, 1), row((self.repeat_button, 1), (self.leave_out_button, 1)))
        self.table.itemSelectionChanged.connect(self._offer)
        self._offer()

    def show_points(
        self, taken: UnfinishedCalibration | Calibration, to_come: Sequence[tuple[PlannedPoint, str]] = ()
    ) -> None:
        self._points = points = taken.points
        rows = [
            [
                str(number),
                "" if point.setpoint_c is None else setpoint_text(point.setpoint_c, point.direction),
                written(point.reference.mean_c, "z.3f"),
                _state(point, [sensor.name for sensor in taken.sensors]),
            ]
            for number, point in enumerate(points, 1)
        ]
        for number, (planned, state) in enumerate(to_come, len(points) + 1):
            rows.append([str(number), setpoint_text(planned.setpoint_c, planned.direction), "", state])
        self.table.show_rows(["#", pgettext("set-point", "Set"), "°C", _("State")], rows, "rrrl")
        self._offer()

    def forbid(self, repeating: str, changing: str = "") -> None:
        """Each is the reason why it cannot be done now, or empty."""
        self._no_repeat, self._no_change = repeating, changing
        self._offer()

    def _number(self) -> int:
        index = self.table.chosen_row()
        return index + 1 if index is not None and index < len(self._points) else 0

    def _offer(self) -> None:
        number = self._number()
        unchosen = "" if number else _("Choose a captured point first.")
        is_out = number and self._points[number - 1].left_out
        self.leave_out_button.setText(_("Put back") if is_out else _("Leave out…"))
        disable_because(self.repeat_button, self._no_repeat or unchosen)
        disable_because(self.leave_out_button, self._no_change or unchosen)

    def _ask_why(self) -> None:
        number = self._number()
        point = self._points[number - 1]

        def leave_out(reason: str) -> None:
            if point in self._points[number - 1 : number]:  # another calibration may be shown by now
                self._leave_out(number, reason)

        if point.left_out:
            leave_out("")
        else:
            ReasonDialog(self, _("Leave out point {number}").format(number=number), _("Leave out"), leave_out)


def _state(point: Point, names: Sequence[str]) -> str:
    if point.left_out:
        return _("left out: {reason}").format(reason=point.left_out)
    if lacking := [name for name in names if not point.usable(name)]:
        return _("without {names}").format(names=", ".join(lacking))
    return _("captured") if point.stable else _("not stable")
