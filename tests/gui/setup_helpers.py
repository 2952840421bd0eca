"""A user of the Setup view, who has only a keyboard and a mouse."""

import numpy as np
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QAbstractButton, QComboBox, QDialog, QFileDialog, QLabel, QLineEdit

from labapp.reports.sketch.elements import Dot
from tests.gui.helpers import Person


class User(Person):
    def __init__(self, qtbot, window):
        super().__init__(qtbot, window)
        self.view = window.show_place("setup")
        self.draft = self.view.draft

    def go(self, page):
        contents = self.view.contents
        place = contents.visualItemRect(contents.entries[page]).center()
        self.qtbot.mouseClick(contents.viewport(), Qt.MouseButton.LeftButton, pos=place)

    def find(self, kind, name, index=0):
        """By what it says, or by the name that a screen reader would give it."""
        found = [
            each
            for each in self.window.findChildren(kind)
            if each.isVisible()
            and name in (each.accessibleName(), each.text() if isinstance(each, QAbstractButton) else None)
        ]
        return found[index]

    def type(self, name, text, index=0):
        field = self.find(QLineEdit, name, index)
        field.selectAll()
        self.qtbot.keyClicks(field, text) if text else self.qtbot.keyClick(field, Qt.Key.Key_Delete)

    def choose(self, name, caption, index=0):
        box = self.find(QComboBox, name, index)
        assert box.findText(caption) >= 0
        box.setCurrentText(caption)
        box.activated.emit(box.currentIndex())

    def click(self, name, index=0):
        self.find(QAbstractButton, name, index).click()

    def menu(self, button, start, index=0):
        menu = self.find(QAbstractButton, button, index).menu()
        menu.aboutToShow.emit()
        next(action for action in menu.actions() if action.text().startswith(start)).trigger()

    def start_blank(self):
        self.menu("New", "Blank")

    def open(self, path):
        self.view.open_file(path)
        self.wait(lambda: not self.view.files.reader.busy)

    def pick(self, path):
        (picker,) = [each for each in self.window.findChildren(QFileDialog) if each.isVisible()]
        picker.findChild(QLineEdit, "fileNameEdit").setText(str(path))
        picker.accept()
        self.wait(lambda: not self.view.files.writer.busy and not self.draft.mesh_reader.busy)

    def save(self):
        self.click("Save")
        self.wait(lambda: not self.view.files.writer.busy)

    def drag(self, start, end):
        canvas, left = self.view.canvas, Qt.MouseButton.LeftButton
        first, last = (QPoint(*np.round(each).astype(int).tolist()) for each in (start, end))
        self.qtbot.mousePress(canvas, left, pos=first)
        for place in ((first + last) / 2, last):
            self.qtbot.mouseMove(canvas, place)
        self.qtbot.mouseRelease(canvas, left, pos=last)

    def dot(self, sensor):
        dot = next(
            each for each in self.view.canvas.drawing.elements if isinstance(each, Dot) and each.ink == sensor
        )
        return np.array([dot.x, dot.y])

    @property
    def messages(self):
        labels = self.view.form.findChildren(QLabel)
        return [
            each.text()
            for each in labels
            if each.isVisible() and each.property("role") in ("problem", "advice")
        ]

    @property
    def dialogs(self):
        return [each for each in self.window.findChildren(QDialog) if each.isVisible()]


def write_mesh(path, size_mm=(20.0, 10.0, 4.0)):
    """An L-shaped plate, with surfaces "bottom" and "top"."""
    import meshio
    from skfem import MeshTet1

    mesh = MeshTet1.init_tensor(*(np.linspace(0, side, 5) for side in size_mm))
    mesh = mesh.remove_elements(
        mesh.elements_satisfying(lambda p: (p[0] > size_mm[0] / 2) & (p[1] > size_mm[1] / 2))
    )
    faces = [mesh.facets[:, mesh.facets_satisfying(lambda p, z=z: p[2] == z)].T for z in (0, size_mm[2])]
    cells = [("triangle", faces[0]), ("triangle", faces[1]), ("tetra", mesh.t.T)]
    tags = [np.full(len(block), tag) for tag, (kind, block) in enumerate(cells, 1)]
    meshio.gmsh.write(
        path,
        meshio.Mesh(
            mesh.p.T,
            cells,
            cell_data={"gmsh:physical": tags, "gmsh:geometrical": tags},
            field_data={"bottom": [1, 2], "top": [2, 2], "body": [3, 3]},
        ),
        "2.2",
        binary=False,
    )
    return path
