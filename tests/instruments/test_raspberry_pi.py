import math
import os
import select
import subprocess
import sys
from contextlib import closing, contextmanager
from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest

from instruments import DAQS, Clock, DaqConfig, Input, RefusedError, SettingError
from instruments.bridge import messages
from instruments.bridge.boards import MAX31855_MV_PER_K, ds18b20_c
from instruments.bridge.hardware import Hardware
from instruments.bridge.scanner import Scanner
from instruments.bridge.service import Bridge
from instruments.conversions import thermocouple_c, thermocouple_mv
from instruments.drivers.pi import RaspberryPi
from tests.instruments.helpers import Ramps, drain
from tests.waiting import wait_for

PROBE = "28-0316a2791dff"
FRAME = "72 01 4b 46 7f ff 0e 10 57 : crc=57 YES\n72 01 4b 46 7f ff 0e 10 57 t=23125"


@pytest.fixture
def sysfs(tmp_path):
    """Junctions at 25 °C, and 3.096 mV: a type K tip at 100 °C by the ITS-90 table."""
    tree = {
        "iio/devices/iio-a": {
            "name": "maxim_thermocouple",
            "in_temp_raw": 400,
            "in_temp_scale": 250,
            "in_temp_ambient_raw": 400,
            "in_temp_ambient_scale": 62.5,
        },
        "iio/devices/iio-b": {
            "name": "max31856",
            "in_temp_raw": -1280,
            "in_temp_scale": 7.8125,
            "in_temp_thermocouple_type": "K",
            "in_temp_filter_notch_center_frequency": 60,
        },
        "iio/devices/iio-c": {
            "name": "ads1015",
            "in_voltage0_raw": 0,
            "in_voltage0-voltage1_raw": 3096,
            "in_voltage0-voltage1_scale": 0.001,
        },
        f"w1/devices/{PROBE}": {"w1_slave": FRAME},
    }
    for folder, files in tree.items():
        (tmp_path / "bus" / folder).mkdir(parents=True)
        for name, content in files.items():
            (tmp_path / "bus" / folder / name).write_text(f"{content}\n")
    return tmp_path


def one_sweep(hardware, *inputs, **settings):
    scanner = Scanner(DaqConfig(inputs=inputs, **settings), hardware)
    scanner.sweep()
    return scanner.since(0, 1)[1][0].values


@pytest.mark.parametrize(
    ("letter", "at_25_mv", "at_300_mv"), [("K", 1.000, 12.209), ("T", 0.992, 14.862), ("J", 1.277, 16.327)]
)
def test_millivolts_are_compensated_for_the_cold_junction(letter, at_25_mv, at_300_mv):
    assert thermocouple_c(letter, at_300_mv - at_25_mv, 25) == pytest.approx(300, abs=0.03)
    assert math.isnan(thermocouple_c(letter, 500, 25))


@pytest.mark.parametrize("letter", MAX31855_MV_PER_K)
def test_the_max31855_slopes_are_the_tables_mean_slopes(letter):
    top_c = 400 if letter == "T" else 1000
    assert MAX31855_MV_PER_K[letter] == pytest.approx(thermocouple_mv(letter, top_c, 0) / top_c, abs=1e-6)


def test_sysfs_boards(sysfs):
    hardware = Hardware(sysfs)
    values = one_sweep(
        hardware, Input("max31855:0"), Input("max31856:0", "T"), Input(PROBE, "ds18b20"), mains_hz=50
    )
    assert values == pytest.approx((100, -10, 23.125), abs=0.02)
    assert hardware.read("bus/iio/devices/iio-b/in_temp_thermocouple_type") == "T"
    assert hardware.read("bus/iio/devices/iio-b/in_temp_filter_notch_center_frequency") == "50"
    assert one_sweep(hardware, Input("adc:0:0-1"), reference_junction=25.0) == pytest.approx([100], abs=0.02)
    assert one_sweep(hardware, Input("adc:0:0-1", "voltage")) == pytest.approx([0.003096])


def test_the_max31855s_straight_line_is_corrected(sysfs):
    # -100 °C is -3.554 mV; less 1.000 mV for the junction, the chip says 25 - 4.554 / 0.041276 = -85.3 °C.
    (sysfs / "bus/iio/devices/iio-a/in_temp_raw").write_text("-341")
    assert one_sweep(Hardware(sysfs), Input("max31855:0")) == pytest.approx([-100], abs=0.2)


def test_an_external_junction_is_read_first_and_its_failure_spoils_the_thermocouples(sysfs):
    inputs = Input("adc:0:0-1"), Input(PROBE, "ds18b20")
    # 0.925 mV at 23.125 °C, and 4.021 mV is 98.2 °C.
    assert one_sweep(Hardware(sysfs), *inputs, reference_junction="external")[0] == pytest.approx(
        98.2, abs=0.05
    )
    (sysfs / f"bus/w1/devices/{PROBE}/w1_slave").write_text("")
    assert all(map(math.isnan, one_sweep(Hardware(sysfs), *inputs, reference_junction="external")))


@pytest.mark.parametrize(
    "text",
    [
        FRAME.replace("YES", "NO"),
        "50 05 4b 46 7f ff 0c 10 1c : crc=1c YES\n50 05 4b 46 7f ff 0c 10 1c t=85000",
        "00 " * 9 + ": crc=00 YES\n" + "00 " * 9 + "t=0",
        "ff 07 4b 46 7f ff 01 10 2f : crc=2f YES\nff 07 4b 46 7f ff 01 10 2f t=127937",
    ],
)
def test_false_ds18b20_readings_are_rejected(text):
    assert math.isnan(ds18b20_c(text))


def test_mcc134_calls(monkeypatch):
    board = Mock(spec=["tc_type_write", "update_interval_write", "t_in_read", "a_in_read"])
    board.t_in_read.side_effect = [21.5, -9999.0]
    daqhats = SimpleNamespace(mcc134=Mock(return_value=board))
    monkeypatch.setitem(sys.modules, "daqhats", daqhats)
    sound, broken = one_sweep(Hardware(), Input(6, "T"), Input("mcc134:1:3", "J"))
    assert sound == 21.5 and math.isnan(broken)
    assert daqhats.mcc134.mock_calls[:1] == [call(1)]
    assert board.method_calls == [
        call.tc_type_write(2, 2),
        call.update_interval_write(1),
        call.tc_type_write(3, 0),
        call.update_interval_write(1),
        call.t_in_read(2),
        call.t_in_read(3),
    ]


@pytest.mark.parametrize(
    ("spec", "words"),
    [
        (Input("max31856:1"), "overlay"),
        (Input("28-000000000001", "ds18b20"), "1-Wire"),
        (Input(PROBE), "ds18b20"),
        (Input("adc:0:0-1"), "cold junction"),
        (Input("../notes", "ds18b20"), "named like"),
        (Input(32), "named like"),
        (Input(0), "daqhats"),
    ],
)
def test_missing_boards_and_wrong_names_say_what_to_check(spec, words, sysfs, monkeypatch):
    monkeypatch.setitem(sys.modules, "daqhats", None)
    with pytest.raises(SettingError, match=words):
        one_sweep(Hardware(sysfs), spec)


def test_scans_in_real_time_on_the_pi_itself(sysfs):
    config = DaqConfig(inputs=(Input(PROBE, "ds18b20"),), interval_s=0.02)
    scans = []
    with closing(RaspberryPi(config, Clock(), Hardware(sysfs))) as daq:
        daq.connect()
        daq.start()
        wait_for(lambda: scans.extend(daq.fetch().scans) or len(scans) >= 5)
    assert {scan.values for scan in scans} == {(23.125,)}
    assert scans == sorted(scans) and scans[4].stamps_s[0] >= 0.06


@pytest.mark.parametrize("junction", [0.0, "external"])
def test_every_simulated_board_reads_true_and_shows_an_open_sensor(junction, simulate, world):
    inputs = (
        Input(2, "J"),
        Input("max31855:1"),
        Input("max31856:0", "T"),
        Input("adc:0:0-1", "N"),
        Input(PROBE, "ds18b20"),
    )
    levels = {spec.channel: level for spec, level in zip(inputs, (300, 250, -50, 400, 22), strict=True)}
    world.plant = Ramps(levels, slope=0)
    daq, simulator = simulate(DAQS, "pi-bridge", DaqConfig(inputs=inputs, reference_junction=junction))
    daq.start()
    world.clock.advance(0.99)
    for spec in inputs[:4]:
        simulator.open_channel(spec.channel)
    world.clock.advance(1)
    sound, broken = drain(daq)[0]
    assert sound.values == pytest.approx(list(levels.values()), abs=0.15)
    assert all(map(math.isnan, broken.values[:4]))


def test_the_backlog_is_bounded_and_its_overflow_is_a_gap(simulate, world, monkeypatch):
    monkeypatch.setattr("instruments.bridge.scanner.BACKLOG_READINGS", 10)
    daq, _ = simulate(DAQS, "pi-bridge", DaqConfig(inputs=(Input(0),)))
    daq.start()
    world.clock.advance(24.5)
    scans, [gap], _ = drain(daq)
    assert len(scans) == 10 and (gap.cause, round(gap.until_s)) == ("overflow", 15)


def test_a_second_program_cannot_take_over_a_scan_in_use(simulate, monkeypatch):
    monkeypatch.setattr("instruments.bridge.service._IN_USE_S", 1000)
    first, simulator = simulate(DAQS, "pi-bridge", DaqConfig(inputs=(Input(0),)))
    first.start()
    with closing(
        DAQS.find("pi-bridge").open(DaqConfig(address=simulator.address, inputs=(Input(0),)), Clock())
    ) as second:
        with pytest.raises(RefusedError, match="Another program"):
            second.start()
        first.stop()
        second.start()


@pytest.mark.parametrize(
    "line",
    [
        "",
        "hello",
        messages.encode(do="stop", client="a").replace("a", "b"),
        messages.encode(do="start", client="a", inputs=7),
    ],
)
def test_the_bridge_shrugs_off_nonsense(line, sysfs):
    assert Bridge(Hardware(sysfs)).respond(line) == "garbled"


@contextmanager
def bridge_process(*arguments):
    """With the heavy libraries made impossible to import."""
    script = (
        "import sys, runpy;"
        "absent = 'PySide6 numpy scipy skfem pyvisa pydantic labapp daqhats'.split();"
        "sys.modules.update(dict.fromkeys(absent));"
        "import thermocouple_its90; runpy.run_module('instruments.bridge', run_name='__main__')"
    )
    with subprocess.Popen(
        [sys.executable, "-c", script, *arguments], stdout=subprocess.PIPE, text=True
    ) as process:
        try:
            yield process.stdout.readline().split()[-1]
        finally:
            process.kill()


def test_the_bridge_needs_no_heavy_library_and_listens_on_loopback():
    with bridge_process("--port", "0") as address:
        assert address.startswith("tcp://127.0.0.1:")
        config = DaqConfig(address=address, inputs=(Input(0),), timeout_s=20)
        with closing(DAQS.find("pi-bridge").open(config, Clock())) as daq:
            assert daq.connect().startswith("labapp,bridge,")
            with pytest.raises(RefusedError, match="daqhats"):
                daq.start()


@pytest.mark.skipif(sys.platform == "win32", reason="needs a pseudo-terminal")
def test_the_bridge_answers_on_a_serial_port():
    desktop, port = os.openpty()
    with bridge_process("--serial", os.ttyname(port)):
        os.write(desktop, b"half a comm*IDN?\n")
        assert select.select([desktop], [], [], 30)[0]
        assert os.read(desktop, 14) == b"labapp,bridge,"
    os.close(desktop)
    os.close(port)
