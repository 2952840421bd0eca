"""The bench's name, and the sample's shape and size."""

from functools import partial
from gettext import gettext as _
from pathlib import Path

from labapp.gui.setup.fields import Field
from labapp.gui.setup.form import Cell, Form, icon_button
from labapp.gui.widgets import ElidedLabel, Segments, button, pick_file, set_tooltip
from labapp.numerals import NO_VALUE
from labapp.setup import edits
from labapp.setup.sample import AXES, Layer, Sample


def shape_names() -> dict[str, str]:
    return {"slab": _("Slab"), "box": _("Box"), "mesh": _("Mesh")}


def build(form: Form) -> None:
    draft, sample = form.draft, form.fields(("sample",), Sample)
    form.add(_("Name of the bench"), form.fields(()).text("name", _("Such as Copper block, bench 2")))
    shapes, shape = Segments(shape_names(), _("Shape")), str(sample.get("shape"))
    if shape in shapes.buttons:
        shapes.set_value(shape)
    shapes.chosen.connect(lambda chosen: draft.reshape(edits.with_shape(draft.document, chosen)))
    form.add(_("Shape"), Field(shapes, ("sample", "shape")))
    {"box": _box, "mesh": _mesh}.get(shape, _slab)(form)

    more = form.fold(_("Starting temperature, heat source and mesh"), "sample")
    more.add(
        _("Starting temperature"),
        sample.number("initial_c", "°C", _("from the first readings")),
        tip=_("Leave it empty unless the record starts after the heating did."),
    )
    more.add(_("Heat generated inside"), sample.number("generation_w_m3", "W/m³"))
    if shape != "mesh":
        tip = _("2 halves the size of the elements. The model is then slower to build.")
        more.add(_("Mesh refinement"), sample.number("refinement", "×"), tip=tip)


def _box(form: Form) -> None:
    form.note(_("Heat spreads in 3D. Places are measured from the corner x-, y-, z-."))
    size, follower = form.fields(("sample", "size_mm")), edits.far_face_follower(form.draft.document)
    if form.draft.document.count("sample", "size_mm") != len(AXES):
        form.wide(button(_("Give the three sides"), lambda: form.draft.put(size.table, ["", "", ""])))
        return
    for axis, caption in enumerate((_("Length, x"), _("Width, y"), _("Thickness, z"))):
        form.add(caption, size.number(axis, "mm", follower=follower))


def _slab(form: Form) -> None:
    draft = form.draft
    form.note(
        _("Heat flows along z alone: a wall or a bar whose whole face is heated, with insulated sides.")
    )
    layers, follower = (
        edits.paths_in(draft.document, "sample", "layer"),
        edits.far_face_follower(draft.document),
    )
    if not layers:
        form.add(_("Thickness, z"), form.fields(("sample",)).number("thickness_mm", "mm", follower=follower))

    def remove(index: int) -> None:
        draft.reshape(follower(edits.without_layer(draft.document, index)))

    rows: list[list[Cell | None]] = []
    for index, path in enumerate(layers):
        layer = form.fields(path, Layer)
        rows.append([
            ElidedLabel(str(index + 1), "muted"),
            layer.number("thickness_mm", "mm", follower=follower),
            layer.number("contact_conductance", "W/m²K", _("perfect")) if index else None,
            layer.number("generation_w_m3", "W/m³"),
            icon_button("×", _("Remove this layer"), partial(remove, index)) if len(layers) > 1 else None,
        ])  # fmt: skip
    columns = [
        (_("Layer"), 2),
        (_("Thickness"), 5),
        (_("Contact with the one before"), 8),
        (_("Heat source"), 5),
    ]
    form.table([*columns, ("", 0)], rows)
    form.wide(button(_("Add a layer"), lambda: draft.reshape(edits.with_new_layer(draft.document))))
    if layers:
        form.note(_("Layer 1 is at z-. Each layer's material is on the next page."))


def _mesh(form: Form) -> None:
    draft, path = form.draft, form.draft.document.mesh_path
    form.note(
        _("Any shape, from a Gmsh file of tetrahedra in millimetres. Its named surfaces are the faces.")
    )

    def use(chosen: Path) -> None:
        draft.read_mesh_again()
        draft.put(("sample", "file"), chosen.as_posix())

    def browse() -> None:
        folder, filters = path.parent if path else Path.home(), _("Gmsh meshes") + " (*.msh)"
        pick_file(form.window(), _("Choose a mesh"), folder, filters, use)

    name = ElidedLabel(path.name if path else _("None chosen"))
    set_tooltip(name, str(path or ""))
    form.add(_("Mesh file"), Field(name, ("sample", "file")), button(_("Choose…"), browse))
    if draft.surface:
        form.note(_("Named surfaces: {names}").format(names=", ".join(draft.surface.faces) or NO_VALUE))
