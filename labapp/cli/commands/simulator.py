"""labapp simulator"""

import time
from gettext import gettext as _
from pathlib import Path
from typing import Annotated

import typer

from labapp.cli.options import argument, option

_HEADING = "# Written by `labapp simulator`. Its addresses hold while that command runs.\n"
Port = Annotated[int, typer.Option(metavar="PORT", min=0, max=65535, help="On loopback; 0 is any free one.")]


def command(
    setup: Annotated[str, argument("SETUP", "A setup file or preset.")] = "steel-plate",
    out: Annotated[Path | None, option("FILE.toml", "Where to write a setup that points at them.")] = None,
    daq_port: Port = 0,
    supply_port: Port = 0,
) -> None:
    """Serve a bench's simulated instruments, in real time, until Ctrl+C."""
    from labapp.bench.computer.signals import on_signals
    from labapp.bench.simulation.served import serve_bench
    from labapp.errors import DataError
    from labapp.folders import state_folder
    from labapp.setup import load_setup, section_to_toml

    out, signals = out or state_folder() / "simulator.toml", list[None]()
    if out.exists() and not out.read_text("utf-8", "replace").startswith(_HEADING):
        raise DataError(_("{path} exists already. Choose a new name.").format(path=out))
    with (
        on_signals(lambda: signals.append(None)),
        serve_bench(load_setup(setup), daq_port, supply_port) as bench,
    ):
        out.parent.mkdir(parents=True, exist_ok=True)
        out.write_text(_HEADING + section_to_toml(bench.setup), encoding="utf-8")
        for settings in (bench.setup.daq, bench.setup.supply):
            if settings:
                typer.echo(f"{settings.driver}  {settings.address}")
        typer.echo(_('Serving until Ctrl+C. In another terminal: labapp run "{path}"').format(path=out))
        was_on = False
        while not signals:
            time.sleep(0.1)
            bench.keep_up()
            if bench.supply_simulator and (output := bench.supply_simulator.state).output_on != was_on:
                was_on = output.output_on
                on = _("The output is on: {voltage:.2f} V.").format(voltage=output.voltage_v)
                typer.echo(on if was_on else _("The output is off."))
