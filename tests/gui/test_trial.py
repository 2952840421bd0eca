"""What a new user stumbled on."""

import numpy as np
import pytest
from PySide6.QtCore import QRect, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QApplication, QDialog

from instruments import DAQS, DaqConfig, Input
from instruments.simulated import World
from labapp.conduction.shapes import shape_of
from labapp.gui.plots import PlotCard
from labapp.gui.run.timeline import whole_span
from labapp.gui.widgets import show_dialog
from labapp.setup import load_setup
from labapp.setup.files import setup_path
from tests.calibration.helpers import made_up_calibration
from tests.gui.run_helpers import SLAB, Operator
from tests.gui.setup_helpers import User


@pytest.fixture
def operator(qtbot, window):
    return Operator(qtbot, window)


def pull(operator, fault, sensor):
    menu = operator.view.faults.menu
    menu.aboutToShow.emit()
    (sensors,) = [each.menu() for each in menu.actions() if each.text() == fault]
    next(each for each in sensors.actions() if each.text() == sensor).trigger()


def test_a_simulated_sensor_is_unplugged_and_put_back_from_the_window(operator):
    assert not operator.view.faults.isVisible()
    operator.heat()
    assert operator.view.faults.isVisible()
    pull(operator, "Unplug it", "B")
    operator.banner("Tripped")
    operator.wait(lambda: np.isnan(operator.status.values[1]))
    pull(operator, "Put it back", "B")
    operator.wait(lambda: np.isfinite(operator.status.values[1]))
    marks = [event.text for event in operator.stop().events() if event.kind == "mark"]
    assert marks == ["B unplugged (simulated)", "B put back (simulated)"]


def test_a_served_simulator_is_driven_as_a_real_instrument(operator):
    config, view = DaqConfig(inputs=(Input(1001, "K"), Input(1002, "K"))), operator.view
    _daq, logger = DAQS.find("keysight-34980a").simulate(config, World())
    with logger:
        lines = [line for line in SLAB.splitlines() if not line.startswith(("supply", "programme"))]
        operator.use("\n".join(lines).replace("interval_s", f'address = "{logger.serve()}", interval_s'))
        operator.window.context.set_simulated(False)
        view.manual.level.setText("12")
        operator.click(view.bench.start_button)
        operator.wait(lambda: view.control.is_recording)
        assert operator.status.simulated
        assert view.bench.source.value() is False
        assert not view.bench.speed.isVisible()
        assert not view.faults.isVisible()
        assert view.events.list.isVisible()  # in place of "Press Start"
        assert view.manual.level.text() == ""
        operator.stop()


def test_a_short_programme_is_shown_whole_from_the_start():
    assert whole_span(0, 714) == whole_span(500, 714) == (0, 714)


def test_a_large_dialog_leaves_heater_off_in_sight(window):
    dialog, heater = QDialog(window.show_place("run")), window.shell.heater
    dialog.resize(1300, 760)
    show_dialog(dialog)
    assert not dialog.frameGeometry().intersects(
        QRect(heater.mapToGlobal(heater.rect().topLeft()), heater.size())
    )


def test_coming_back_to_a_view_rings_no_button(operator):
    operator.wait(operator.window.isActiveWindow)
    operator.window.show_place("setup").focusNextChild()
    assert operator.window.show_place("run") is QApplication.focusWidget()


@pytest.mark.parametrize(
    ("point_mm", "nearest_mm"),
    [
        ((30, 20, 4), (30, 20, 4)),
        ((30, 20, 15), (30, 20, 9.5)),
        ((30, -5, -5), (30, 0, 0)),
        ((120, 70, 20), (100, 60, 9.5)),
    ],
)
def test_the_nearest_place_in_a_solid(point_mm, nearest_mm):
    surface = shape_of(load_setup("steel-plate")).outline()
    assert surface.nearest_within(np.array(point_mm, float)) == pytest.approx(nearest_mm)


def test_a_sensor_dragged_to_a_corner_of_a_cylinders_bounds_stays_on_it(qtbot, window):
    window.context.use_setup(load_setup("stepped-cylinder"), setup_path("stepped-cylinder"))
    user = User(qtbot, window)
    user.wait(lambda: user.draft.surface and user.view.canvas.drawing)
    radius_mm, plan = user.draft.surface.points_mm[:, 0].max(), user.view.canvas.drawing.views[0]
    user.drag(plan.on_page((10, 0, 3)), plan.on_page((radius_mm, radius_mm, 3)))
    x_mm, y_mm, _z_mm = user.draft.setup.sensor[0].position_mm
    assert y_mm > 0.3 * radius_mm
    assert np.hypot(x_mm, y_mm) <= radius_mm + 1e-3


def test_messages_do_not_push_the_window_off_the_screen(qtbot, operator):
    window, board = operator.window, operator.view.board
    for banner in (window.shell.banner, board.problem, board.banners[0]):
        banner.show_problem("One\nTwo\nThree")
    operator.wait(lambda: board.problem.height() > 50)
    QApplication.sendPostedEvents()
    assert window.minimumSizeHint().height() <= window.height() == 700


def test_another_benchs_calibration_is_explained_in_full_and_dropped_in_a_click(operator, tmp_path):
    context = operator.window.context
    made_up_calibration(T1=(1.0, 0.03)).save(tmp_path / "other.json")
    sensors = ", ".join(f'{{ name = "S{n}", depth_mm = 2.0, channel = 100{n} }}' for n in range(1, 7))
    operator.use(SLAB.replace("sensor = [", f"sensor = [{sensors}]\n# "))
    context.use_calibration(tmp_path / "other.json")
    banner = operator.banner("more.")
    assert "S6" not in banner.text()
    operator.click(banner.buttons["Show all"])
    assert "S6" in operator.window.findChild(QDialog).label.text()
    operator.click(banner.buttons["Use no calibration"])
    operator.wait(banner.isHidden)
    assert context.calibration_path is None


def test_tab_stops_at_the_chosen_button_and_arrows_choose_another(qtbot, operator):
    window, source = operator.window, operator.view.bench.source
    operator.wait(window.isActiveWindow)
    window.context.set_simulated(False)
    operator.view.bench.benches.setFocus()
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Tab)
    assert QApplication.focusWidget() is source.buttons[False]
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Left)
    assert source.value() is window.context.simulated is True
    window.shell.tabs["run"].setFocus()
    qtbot.keyClick(QApplication.focusWidget(), Qt.Key.Key_Right)
    assert window.shell.current_key == "review"


@pytest.mark.parametrize("name", ["", "bold"])
def test_a_curve_is_as_heavy_on_a_dense_screen(qtbot, name):
    card = PlotCard("", "")
    qtbot.addWidget(card)
    card.curve("supplied", name).set_data([0, 1], [0, 1])
    card.plot.plotItem.showAxes(False)
    card.show()
    card.grab()  # the first painting settles the plot's ranges

    def ink(ratio):
        image = QImage(card.plot.viewport().size() * ratio, QImage.Format.Format_Grayscale8)
        image.setDevicePixelRatio(ratio)
        image.fill(Qt.GlobalColor.white)
        with QPainter(image) as painter:
            card.plot.render(painter, QRectF(card.plot.viewport().rect()))
        rows = np.frombuffer(image.constBits(), np.uint8).reshape(image.height(), -1)
        return (255.0 - rows[:, : image.width()]).mean()

    assert ink(2) == pytest.approx(ink(1), rel=0.25)
