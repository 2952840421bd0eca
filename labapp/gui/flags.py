"""Errors are written once, for the command line too. The window names its own controls instead."""

import re
from gettext import gettext as _


def in_window_words(message: str) -> str:
    """Flags are the same in every language."""
    controls = {
        "--future-steps": _('the field "Future steps, r"'),
        "--density": _('a value in the field "Density"'),
        "--full-model": _("the full mesh (in Setup, under Estimation)"),
        "--map": _('the lists under "Columns"'),
    }
    return re.sub(
        r"(?<=[ (])--[a-z-]+(?=[ ,)]|\.(?!\w))", lambda flag: controls.get(flag[0], flag[0]), message
    )
