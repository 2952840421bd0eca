"""`labapp-bridge`: serves this Raspberry Pi's sensors to labapp on another computer."""

import argparse
import sys
import time
from contextlib import closing
from typing import NoReturn

from instruments.bridge import messages
from instruments.bridge.hardware import Hardware
from instruments.bridge.service import COMMAND, Bridge
from instruments.errors import InstrumentError
from instruments.instrument import SerialFormat
from instruments.line_server import LineServer, answer_commands


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="labapp-bridge", description="Serve this Raspberry Pi's sensors to labapp."
    )
    parser.add_argument(
        "--host", default="127.0.0.1", help="address to listen on (default: this computer only)"
    )
    parser.add_argument("--port", type=int, default=messages.TCP_PORT, help="TCP port (default: %(default)s)")
    parser.add_argument(
        "--serial", metavar="DEVICE", help="serve a serial port instead, such as /dev/serial0"
    )
    parser.add_argument("--baud", type=int, default=messages.SERIAL.baud, help="default: %(default)s")
    options = parser.parse_args()
    bridge = Bridge(Hardware())
    try:
        if options.serial:
            _serve_serial(bridge, options.serial, options.baud)
        _serve_tcp(bridge, options.host, options.port)
    except KeyboardInterrupt:
        return 0
    except (InstrumentError, OSError, ValueError, ImportError) as error:
        print(error, file=sys.stderr)
        return 1
    finally:
        bridge.stop()


def _serve_tcp(bridge: Bridge, host: str, port: int) -> NoReturn:
    with closing(LineServer((host, port), COMMAND, bridge.answer)) as server:
        print(f"Listening on tcp://{host}:{server.port}", flush=True)
        while True:
            time.sleep(1)


def _serve_serial(bridge: Bridge, device: str, baud: int) -> NoReturn:
    """A port that fails at first is a mistake; one that fails later is reopened, while the scan goes on."""
    from instruments.serial_transport import SerialTransport

    opened = False
    while True:
        try:
            with closing(SerialTransport(device, SerialFormat(baud), timeout_s=10)) as port:
                opened, pending = True, b""
                print(f"Listening on {device}", flush=True)
                while True:
                    pending = answer_commands(pending + port.read(1), COMMAND, bridge.answer, port.write)
        except OSError:
            if not opened:
                raise
            time.sleep(1)


if __name__ == "__main__":
    sys.exit(main())
