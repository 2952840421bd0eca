"""Where the heat enters, and the heater that supplies it."""

from functools import partial
from gettext import gettext as _

from labapp.gui.setup.fields import Fields, chooser, tick
from labapp.gui.setup.form import Form
from labapp.gui.setup.shape_edits import with_heater_face
from labapp.setup.sample import Contact, Heater, HeaterBody
from labapp.setup.shapes import AXIS_INDEX, Range

_BODY = ("heater", "body")


def build(form: Form) -> None:
    draft, heater = form.draft, form.fields(("heater",), Heater)
    faces = {face: face for face in draft.faces}
    form.add(_("Heated face"), heater.choice("face", faces, partial(draft.edit, with_heater_face)))
    _place(form, heater)
    form.add(_("Resistance"), heater.number("resistance_ohm", "Ω"), tip=_("Of the heater alone, cold."))
    tip = _("Of both wires together. Their heat does not reach the sample.")
    form.add(_("Leads' resistance"), heater.number("lead_resistance_ohm", "Ω"), tip=tip)
    form.add(_("Share of the power"), heater.number("share"))
    form.note(_("What enters this sample: 0.5 between two equal samples."))
    form.wide(heater.check("exposed", _("The face stays bare, as under a lamp")))

    def set_body(is_on: bool) -> None:
        heater.put(body={"capacity_j_m2_k": "", "contact_conductance": ""} if is_on else None)

    has_body = heater.get("body") is not None
    form.wide(tick(_("Allow for the heater's own body"), has_body, set_body))
    if has_body:
        _body(form)


def _place(form: Form, heater: Fields) -> None:
    shape = form.draft.shape
    face = shape.faces.get(str(heater.get("face")))
    along_face = [key for key in shape.patch_keys if not face or AXIS_INDEX[key.axes] != face.axis]
    for key in along_face:
        low_mm, high_mm = shape.bounds_mm[AXIS_INDEX[key.axes]]
        ends = heater.pair(key.name, key.unit, (low_mm, high_mm if high_mm > 0 else None))
        form.add(_("Covers {axis} from, to").format(axis=_(key.labels[0])), *ends)
    if along_face:
        form.note(_("Leave these empty if it covers the whole face."))
    for key in shape.heater_keys:
        if key.kind is not Range:
            form.add(_(key.labels[0]), heater.number(key.name, key.unit), tip=key.tip and _(key.tip))


def _body(form: Form) -> None:
    body = form.fields(_BODY, HeaterBody)
    form.heading(_("The heater as a body"))
    tip = _("Density × specific heat × thickness. A 0.2 mm polyimide heater has about 300.")
    form.add(_("Heat capacity"), body.number("capacity_j_m2_k", "J/m²K"), tip=tip)
    form.add(_("Loss through its back"), body.number("backing_w_m2_k", "W/m²K"))
    form.add(_("Behind it"), body.number("backing_c", "°C", _("the starting temperature")))

    def set_contact(from_surfaces: bool) -> None:
        body.put(contact={} if from_surfaces else None, contact_conductance=None if from_surfaces else "")

    from_surfaces = body.get("contact") is not None
    ways = {False: _("I know its conductance"), True: _("From roughness and pressure")}
    form.add(_("Contact"), chooser(ways, from_surfaces, set_contact))
    if not from_surfaces:
        form.add(_("Contact conductance"), body.number("contact_conductance", "W/m²K"))
        return
    contact = form.fields((*_BODY, "contact"), Contact)
    form.add(_("Heater's roughness"), contact.number("heater_roughness_um", "µm"))
    form.add(_("Sample's roughness"), contact.number("sample_roughness_um", "µm"))
    form.add(_("Brinell hardness"), contact.number("hardness_hb", "HB"))
    form.add(_("Pressure"), contact.number("pressure_pa", "Pa"))
    form.add(_("Heater's conductivity"), contact.number("heater_conductivity", "W/m K"))
    form.add(_("Slope of the asperities"), contact.number("slope", "", _("from the roughness")))
