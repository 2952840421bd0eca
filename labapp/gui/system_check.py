"""What Qt needs from a Linux system, checked first because Qt would abort without naming it.

start.py loads this file before anything is installed, so it uses the standard library alone.
"""

import ctypes
import os
import shutil
import subprocess
import sys
from gettext import gettext as _
from typing import NamedTuple


class Need(NamedTuple):
    """A library, and its package under each package manager."""

    library: str
    apt: str
    dnf: str
    pacman: str


_ALWAYS = (
    Need("libEGL.so.1", "libegl1", "libglvnd-egl", "libglvnd"),
    Need("libGL.so.1", "libgl1", "libglvnd-glx", "libglvnd"),
    Need("libX11.so.6", "libx11-6", "libX11", "libx11"),
    Need("libdbus-1.so.3", "libdbus-1-3", "dbus-libs", "dbus"),
    Need("libfontconfig.so.1", "libfontconfig1", "fontconfig", "fontconfig"),
    Need("libglib-2.0.so.0", "libglib2.0-0", "glib2", "glib2"),
    Need("libxkbcommon.so.0", "libxkbcommon0", "libxkbcommon", "libxkbcommon"),
)
_FOR_X11 = (
    Need("libX11-xcb.so.1", "libx11-xcb1", "libX11-xcb", "libx11"),
    Need("libxcb-cursor.so.0", "libxcb-cursor0", "xcb-util-cursor", "xcb-util-cursor"),
    Need("libxcb-icccm.so.4", "libxcb-icccm4", "xcb-util-wm", "xcb-util-wm"),
    Need("libxcb-image.so.0", "libxcb-image0", "xcb-util-image", "xcb-util-image"),
    Need("libxcb-keysyms.so.1", "libxcb-keysyms1", "xcb-util-keysyms", "xcb-util-keysyms"),
    Need("libxcb-randr.so.0", "libxcb-randr0", "libxcb", "libxcb"),
    Need("libxcb-render-util.so.0", "libxcb-render-util0", "xcb-util-renderutil", "xcb-util-renderutil"),
    Need("libxcb-shape.so.0", "libxcb-shape0", "libxcb", "libxcb"),
    Need("libxcb-sync.so.1", "libxcb-sync1", "libxcb", "libxcb"),
    Need("libxcb-xfixes.so.0", "libxcb-xfixes0", "libxcb", "libxcb"),
    Need("libxcb-xkb.so.1", "libxcb-xkb1", "libxcb", "libxcb"),
    Need("libxkbcommon-x11.so.0", "libxkbcommon-x11-0", "libxkbcommon-x11", "libxkbcommon-x11"),
)
_FONT = Need("font", "fonts-dejavu-core", "dejavu-sans-fonts", "ttf-dejavu")
_INSTALL = {
    "apt": ["apt-get", "install", "-y", "--no-install-recommends"],
    "dnf": ["dnf", "install", "-y"],
    "pacman": ["pacman", "-S", "--needed", "--noconfirm"],
}


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _has_font() -> bool:
    if not shutil.which("fc-list"):
        return _loads("libfontconfig.so.1")  # its package brings a font where the tool is packaged apart
    return bool(subprocess.run(["fc-list", "--format", "."], capture_output=True, check=False).stdout)


def _platform() -> str:
    asked = os.environ.get("QT_QPA_PLATFORM", "").partition(":")[0].partition(";")[0]
    return asked or ("wayland" if os.environ.get("WAYLAND_DISPLAY") else "xcb")


def missing_needs(*, on_screen: bool) -> list[Need]:
    if sys.platform != "linux":
        return []
    needs = _ALWAYS + (_FOR_X11 if on_screen and _platform() == "xcb" else ())
    return [need for need in needs if not _loads(need.library)] + ([] if _has_font() else [_FONT])


def install_command(needs: list[Need]) -> list[str] | None:
    """None on a system whose package manager is not known here."""
    for manager, command in _INSTALL.items():
        if shutil.which(command[0]):
            return [*command, *dict.fromkeys(getattr(need, manager) for need in needs)]
    return None


def missing_message(needs: list[Need]) -> str:
    if command := install_command(needs):
        advice = _("The window needs system packages that are missing. Install them with: {command}")
        return advice.format(command=" ".join(["sudo", *command]))
    advice = _("The window needs these from the system; install the packages that hold them: {names}")
    return advice.format(names=", ".join(need.library for need in needs))


def _x11_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    failed = xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return not failed


def window_obstacle() -> str:
    """Why the window cannot open here; empty if it can."""
    if sys.platform != "linux":
        return ""
    no_display = _("There is no display to open the window on. `labapp run` works without one.")
    if _platform() == "xcb" and not os.environ.get("DISPLAY"):
        return no_display
    if needs := missing_needs(on_screen=True):
        return missing_message(needs)
    return no_display if _platform() == "xcb" and not _x11_answers() else ""
