"""A shortcut that starts this installation of labapp from the desktop."""

import os
import re
import shlex
import subprocess
import sys
from gettext import gettext as _
from pathlib import Path

import platformdirs

from labapp.errors import LabappError
from labapp.folders import resources_folder

# Paths travel in variables, so that no character in them can be read as PowerShell.
_WINDOWS_SCRIPT = (
    "$ErrorActionPreference = 'Stop';"
    "$link = (New-Object -ComObject WScript.Shell).CreateShortcut($env:LABAPP_LINK);"
    "$link.TargetPath = $env:LABAPP_PYTHON; $link.Arguments = '-m labapp';"
    "$link.IconLocation = $env:LABAPP_ICON; $link.WorkingDirectory = $env:USERPROFILE; $link.Save()"
)


def create_launcher() -> Path:
    desktop = platformdirs.user_desktop_path()
    if sys.platform == "win32":
        return _windows_link(desktop / "labapp.lnk")
    if sys.platform == "darwin":
        script = f"#!/bin/sh\nexec {shlex.quote(sys.executable)} -m labapp\n"
        return _write_executable(desktop / "labapp.command", script)
    entry = desktop_entry(sys.executable)
    in_menu = _write_executable(platformdirs.user_data_path() / "applications" / "labapp.desktop", entry)
    return _write_executable(desktop / "labapp.desktop", entry) if desktop.is_dir() else in_menu


def desktop_entry(python: str) -> str:
    # The format escapes twice: once inside a quoted argument, and once in every value.
    quoted = re.sub(r'(["`$\\])', r"\\\1", python).replace("\\", "\\\\").replace("%", "%%")
    comment = _("Live heat flux for heat-transfer laboratories")
    return (
        "[Desktop Entry]\nType=Application\nName=labapp\n"
        f"Comment={comment}\n"
        f'Exec="{quoted}" -m labapp %f\n'
        f"Icon={resources_folder() / 'icons' / 'labapp.svg'}\n"
        "Terminal=false\nCategories=Science;Engineering;\nStartupWMClass=labapp\n"
    )


def _write_executable(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    path.chmod(0o755)
    return path


def _windows_link(path: Path) -> Path:
    without_console = Path(sys.executable).with_name("pythonw.exe")
    variables = {
        "LABAPP_LINK": str(path),
        "LABAPP_PYTHON": str(without_console if without_console.exists() else sys.executable),
        "LABAPP_ICON": str(resources_folder() / "icons" / "labapp.ico"),
    }
    made = subprocess.run(
        ["powershell", "-NoProfile", "-NonInteractive", "-Command", _WINDOWS_SCRIPT],
        env=os.environ | variables,
        capture_output=True,
        check=False,
        creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
    )
    if made.returncode:
        raise LabappError(_("Windows did not allow the shortcut {path} to be made.").format(path=path))
    return path
