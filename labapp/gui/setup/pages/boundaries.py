"""What happens at the faces that are not insulated."""

from functools import partial
from gettext import gettext as _

from labapp.gui.setup.fields import chooser
from labapp.gui.setup.form import Form
from labapp.gui.widgets import button
from labapp.setup.sample import TEMPERATURE_KEYS, Boundary
from labapp.setup.toml_text import KeyPath

_STILL_AIR_W_M2_K, _ROOM_C = 10.0, 22.0


def build(form: Form) -> None:
    draft = form.draft
    paths = draft.document.paths("boundary")
    for number, path in enumerate(paths, 1):
        remove = button(_("Remove"), partial(draft.put, path, None), "quiet")
        form.heading(_("Boundary {number}").format(number=number), remove)
        _boundary(form, path)
    if not paths:
        form.note(_("All faces are insulated now. Add a boundary for those that are bare, or cooled."))

    def add() -> None:
        taken = [face for path in paths for face in draft.document.items(*path, "faces")]
        free = [face for face in draft.faces if face not in (*taken, draft.document.get("heater", "face"))]
        new = {"faces": free, "convection": _STILL_AIR_W_M2_K, "ambient_c": _ROOM_C}
        draft.reshape(draft.document.with_item(("boundary",), new))

    form.wide(button(_("Add a boundary"), add))


def _boundary(form: Form, path: KeyPath) -> None:
    boundary = form.fields(path, Boundary)
    key = next((key for key in TEMPERATURE_KEYS if boundary.get(key) is not None), "ambient_c")
    kind, source = key.split("_")

    def set_kind(chosen: str) -> None:
        keys = {key: None, f"{chosen}_{source}": _ROOM_C if boundary.get(key) is None else boundary.get(key)}
        boundary.put(convection=_STILL_AIR_W_M2_K if chosen == "ambient" else None, emissivity=None, **keys)

    def set_source(chosen: str) -> None:
        channel = form.draft.document.get("channel", 0, "name") or ""
        boundary.put(**{key: None, f"{kind}_{chosen}": channel if chosen == "from" else _ROOM_C})

    form.add(_("Faces"), boundary.toggles("faces", form.draft.faces))
    kinds = {"ambient": _("Lose heat to the surroundings"), "temperature": _("Are held at a temperature")}
    form.add(_("These faces"), chooser(kinds, kind, set_kind))
    if kind == "ambient":
        tip = _("About 5 to 10 in still air, and 20 to 100 under a fan.")
        form.add(_("Convection"), boundary.number("convection", "W/m²K"), tip=tip)
        tip = _("0 leaves radiation out. Polished metal has about 0.1, and matt paint 0.9.")
        form.add(_("Emissivity"), boundary.number("emissivity"), tip=tip)
    sources = chooser({"c": _("Fixed"), "from": _("Measured")}, source, set_source)
    sources.setAccessibleName(_("Where the temperature comes from"))
    if source == "c":
        value = boundary.number(key, "°C", needed=True)
    else:
        value = boundary.text(key, _("Name of its channel"), stored=str)
    form.add(_("Surroundings") if kind == "ambient" else _("Temperature"), value, sources)
