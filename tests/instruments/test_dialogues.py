"""The bytes that each driver sends, against replies in the forms that the makers' manuals show."""

import math
import zlib
from unittest.mock import patch

import pytest

from instruments import (
    BATHS,
    DAQS,
    SUPPLIES,
    Batch,
    BathConfig,
    BathInfo,
    BathReading,
    Clock,
    DaqConfig,
    Input,
    Scan,
    SupplyConfig,
    SupplyInfo,
    SupplyReading,
)
from instruments.transports import SerialFormat
from tests.instruments.helpers import dialogue, literal

OK = 'SYST:ERR? -> +0,"No error"'
SCAN_FORMAT = """FORM:READ:TIME ON
    FORM:READ:TIME:TYPE REL
    FORM:READ:CHAN ON
    FORM:READ:UNIT OFF
    FORM:READ:ALAR OFF
    TRIG:SOUR TIM"""


def test_34980a():
    inputs = (Input(1003, "K"), Input(1001, "K"))
    sweep = "+2.61950000E+01,000000000.017,1001,+9.90000000E+37,000000000.057,1003"
    daq = DAQS.find("keysight-34980a").open(
        DaqConfig(address="daq.example", inputs=inputs, interval_s=0.2), Clock(0)
    )
    with dialogue(f"""
        *IDN? -> Agilent Technologies,34980A,MY53151561,2.51-2.43-2.07-1.05
        ABOR
        *CLS
        {OK}
        CONF:TEMP TC,K,(@1001,1003)
        UNIT:TEMP C,(@1001,1003)
        TEMP:NPLC 1,(@1001,1003)
        TEMP:TRAN:TC:RJUN:TYPE INT,(@1001,1003)
        {OK}
        TEMP:TRAN:TC:CHEC ON,(@1001,1003)
        {OK}
        ROUT:SCAN (@1001,1003)
        {SCAN_FORMAT}
        TRIG:TIM 0.200
        TRIG:COUN INF
        {OK}
        INIT
        {OK}
        DATA:POIN? -> +3
        SYST:TIME:SCAN? -> 2004,11,21,10,03,10.314
        STAT:QUES:COND? -> +0
        R? 3 -> #3104{sweep},+2.62000000E+01,000000000.217,1001
        DATA:POIN? -> +1
        SYST:TIME:SCAN? -> 2004,11,21,10,03,10.314
        R? 1 -> #234+1.90380000E+01,000000000.257,1003
        ABOR
        {OK}
    """) as opening:
        assert "34980A" in daq.connect()
        daq.start()
        [first], [second] = daq.fetch().scans, daq.fetch().scans
        daq.stop()
    assert opening.call_args.args[0].address == "TCPIP::daq.example::5025::SOCKET"
    assert first.stamps_s == (0.057, 0.017) and math.isnan(first.values[0]) and first.values[1] == 26.195
    assert second == Scan((0.257, 0.217), (19.038, 26.2))


@pytest.mark.parametrize(
    ("name", "identity"),
    [
        ("keysight-34970a", "HEWLETT-PACKARD,34970A,0,13-2-2"),
        ("keysight-34972a", "Keysight Technologies,34972A,MY1,1.17-1.12-02-02"),
        ("keysight-daq970a", "Keysight Technologies,DAQ970A,MY12345678,A.02.04-00.16-11.29-00.02-02-01"),
    ],
)
def test_three_slot_loggers_with_every_kind_of_channel(name, identity):
    inputs = (Input(101, "T"), Input(102, "pt100"), Input(103, "pt100-ohms"), Input("204", "voltage"))
    config = DaqConfig(address="COM4", inputs=inputs, interval_s=2, nplc=10, reference_junction=0.0)
    daq = DAQS.find(name).open(config, Clock(0))
    with dialogue(
        f"""
        *IDN? -> {identity}
        ABOR
        *CLS
        {OK}
        CONF:TEMP TC,T,(@101)
        UNIT:TEMP C,(@101)
        TEMP:NPLC 10,(@101)
        TEMP:TRAN:TC:RJUN:TYPE FIX,(@101)
        TEMP:TRAN:TC:RJUN 0.000,(@101)
        {OK}
        CONF:TEMP FRTD,85,(@102)
        UNIT:TEMP C,(@102)
        TEMP:NPLC 10,(@102)
        TEMP:TRAN:FRTD:RES 100,(@102)
        {OK}
        CONF:FRES (@103)
        FRES:NPLC 10,(@103)
        {OK}
        CONF:VOLT:DC (@204)
        VOLT:DC:NPLC 10,(@204)
        {OK}
        TEMP:TRAN:TC:CHEC ON,(@101)
        {OK}
        ROUT:SCAN (@101,102,103,204)
        {SCAN_FORMAT}
        TRIG:TIM 2.000
        TRIG:COUN INF
        {OK}
        INIT
        {OK}
        DATA:POIN? -> +0
        """,
        reply_end="\r\n",
    ):
        assert daq.connect() == identity
        daq.start()
        assert daq.fetch() == Batch()


def supply(name, **settings):
    return SUPPLIES.find(name).open(SupplyConfig(address="COM3", **settings), Clock(0))


def test_it6953a():
    itech = supply("itech-it6953a")
    with dialogue(f"""
        *IDN? -> ITECH Ltd, IT6953A, 0123456789AF, 1.00
        SYST:REM
        {OK}
        OUTP? -> 0
        VOLT? MAX -> 150.000
        CURR? MAX -> 10.000
        STAT:QUES:COND? -> 0
        VOLT:PROT 35.000
        VOLT:PROT:STAT ON
        CURR:PROT 2.000
        CURR:PROT:STAT ON
        {OK}
        OUTP:TIM:DATA 180.0
        OUTP:TIM ON
        {OK}
        APPL 12.000,1.5000
        {OK}
        OUTP ON
        {OK}
        OUTP? -> ON
        MEAS:VOLT? -> 11.998
        MEAS:CURR? -> 0.7999
        OUTP? -> 1
        SYST:REM
        OUTP OFF
        OUTP? -> 0
        SYST:LOC
        OUTP? -> 0
    """):
        assert itech.connect() == SupplyInfo(
            "ITECH Ltd, IT6953A, 0123456789AF, 1.00", False, 150, 10, 600, has_timer=True
        )
        assert itech.protect(35, 2) and itech.set_timer(180)
        itech.set_level(12, 1.5)
        itech.switch_on()
        assert itech.read() == SupplyReading(11.998, 0.7999, True)
        itech.switch_off()
        itech.close()


def test_off_goes_out_before_any_reply_is_awaited():
    with dialogue("SYST:REM \n OUTP OFF \n *IDN? -> ITECH Ltd., IT6953A, 1, 1.00 \n OUTP? -> 0"):
        supply("itech-it6953a").switch_off()


@pytest.mark.parametrize(
    ("identity", "trips", "protection"),
    [
        (
            "Keysight Technologies,E36313A,MY1,2.1.0",
            "VOLT:PROT:TRIP? -> 0 \n CURR:PROT:TRIP? -> 0",
            "VOLT:PROT 20.000 \n CURR:PROT:STAT 1",
        ),
        (
            "RIGOL TECHNOLOGIES,DP832,DP8A1,00.01.16",
            "OUTP:OVP:QUES? -> NO \n OUTP:OCP:QUES? -> NO",
            "OUTP:OVP:VAL 20.000 \n OUTP:OVP ON \n OUTP:OCP:VAL 1.000 \n OUTP:OCP:STAT ON",
        ),
    ],
)
def test_scpi_supply_detects_its_dialect(identity, trips, protection):
    scpi = supply("scpi", output=2)
    with dialogue(f"""
        *IDN? -> {identity}
        SYST:REM
        {OK}
        INST:NSEL 2
        {OK}
        OUTP? -> ON
        VOLT? MAX -> +2.57500000E+01
        CURR? MAX -> 2.06
        INST:NSEL 2
        {trips}
        INST:NSEL 2
        {protection}
        {OK}
        INST:NSEL 2
        SOUR:CURR 0.9000
        SOUR:VOLT 1.500
        {OK}
        SYST:REM
        INST:NSEL 2
        OUTP OFF
        OUTP? -> OFF
    """):
        assert scpi.connect() == SupplyInfo(identity, True, 25.75, 2.06)
        assert scpi.protect(20, 1)
        scpi.set_level(1.5, 0.9)
        scpi.switch_off()


def test_bare_scpi_supply_without_outputs_ratings_or_protection():
    scpi, refused = supply("scpi"), f'SYST:ERR? -> -113,"Undefined header" \n {OK}'
    with dialogue(f"""
        *IDN? -> ACME,PS1,0,1
        SYST:REM
        {refused}
        INST:NSEL 1
        {refused}
        OUTP? -> 0
        VOLT? MAX
        *IDN? -> ACME,PS1,0,1
        {refused}
        CURR? MAX -> 3
        VOLT:PROT 20.000
        {refused}
        CURR:PROT 1.000
        {refused}
    """):
        assert scpi.connect() == SupplyInfo("ACME,PS1,0,1", False, None, 3)
        assert not scpi.protect(20, 1)


def test_korad():
    korad = supply("korad-ka3005p")
    with literal(
        [
            (b"*IDN?", b"RND 320-KA3005P V5.5\x00\xff"),
            (b"STATUS?", b"\x11"),
            (b"ISET1:1.000", b""),
            (b"ISET1?", b"1.000K"),
            (b"VSET1:05.00", b""),
            (b"VSET1?", b"05.00"),
            (b"VSET1:06.00", b""),
            (b"VSET1?", b"06.00"),
            (b"OCP1", b""),
            (b"OUT1", b""),
            (b"STATUS?", b"\x71"),
            (b"VOUT1?", b"05.99"),
            (b"IOUT1?", b"0.400"),
            (b"STATUS?", b"\x71"),
            (b"OUT0", b""),
            (b"STATUS?", b"\x20"),
        ]
    ):
        assert korad.connect() == SupplyInfo("RND 320-KA3005P V5.5", False, 30, 5)
        korad.protect(10, 2)
        korad.set_level(5, 1)
        korad.set_level(6, 1)
        korad.switch_on()
        assert korad.read() == SupplyReading(5.99, 0.4, True)
        korad.switch_off()


@pytest.mark.parametrize(("speed", "pause_s"), [(1, 0.25), (10, 0.025)])
def test_pause_after_a_setting_follows_the_clock(speed, pause_s):
    bath = BATHS.find("julabo").open(BathConfig(address="COM5"), Clock(speed))
    with (
        dialogue("version -> JULABO \n out_mode_05 1 \n in_mode_05 -> 1", "\r"),
        patch("instruments.link.time") as clock,
    ):
        clock.monotonic.return_value = 0.0
        bath.start()
    assert clock.sleep.call_args.args == (pytest.approx(pause_s),)


def test_julabo():
    bath = BATHS.find("julabo").open(BathConfig(address="COM5"), Clock(0))
    with dialogue(
        """
        version -> JULABO CF41 VERSION 1.30
        out_sp_00 30.50
        in_sp_00 -> \x1130.50
        out_mode_05 1
        in_mode_05 -> 1
        in_pv_00 -> -4.25
        in_sp_00 -> 30.50
        in_mode_05 -> 1
        status -> 03 REMOTE START
        out_mode_05 0
        in_mode_05 -> 0
        """,
        "\r",
        "\r\n",
    ) as opening:
        assert bath.connect() == BathInfo("JULABO CF41 VERSION 1.30")
        bath.set_temperature(30.5)
        bath.start()
        assert bath.read() == BathReading(-4.25, 30.5, True)
        bath.stop()
    assert opening.call_args.args[1] == SerialFormat(4800, 7, "E", rts_cts=True)


def test_lauda():
    bath = BATHS.find("lauda").open(BathConfig(address="COM5", baud=19200), Clock(0))
    with dialogue(
        """
        TYPE -> RP 845
        OUT_SP_00_30.50 -> OK
        IN_SP_00 -> 030.50
        START -> OK
        IN_MODE_02 -> 0
        IN_PV_00 -> 029.98
        IN_SP_00 -> 030.50
        IN_MODE_02 -> 0
        STATUS -> 0
        STOP -> OK
        IN_MODE_02 -> 1
        """,
        "\r\n",
        "\r\n",
    ) as opening:
        assert bath.connect() == BathInfo("Lauda RP 845")
        bath.set_temperature(30.5)
        bath.start()
        assert bath.read() == BathReading(29.98, 30.5, True)
        bath.stop()
    assert opening.call_args.args[1] == SerialFormat(19200)


def test_pi_bridge():
    def line(text):
        return f"{zlib.crc32(text.encode()):08x} {text}"

    daq = DAQS.find("pi-bridge").open(DaqConfig(address="pi.example", inputs=(Input(0), Input(1))), Clock(0))
    exchanges = [
        (
            '{"do":"start","client":"c1","inputs":[[0,"K"],[1,"K"]],"interval_s":1.0,"mains_hz":60,"junction":"internal"}',
            '{"scanning":true}',
        ),
        (
            '{"do":"read","client":"c1","next":0,"most":2500}',
            '{"first":0,"scans":[[[0.1,0.2],[20.5,21.5]]],"more":false}',
        ),
        ('{"do":"read","client":"c1","next":1,"most":2500}', '{"first":1,"scans":[],"more":false}'),
        ('{"do":"stop","client":"c1"}', '{"scanning":false}'),
    ]
    text = "\n".join(["*IDN? -> labapp,bridge,pi,1", *(f"{line(a)} -> {line(b)}" for a, b in exchanges)])
    with dialogue(text), patch("secrets.token_hex", return_value="c1"):
        daq.connect()
        daq.start()
        assert daq.fetch() == Batch((Scan((0.1, 0.2), (20.5, 21.5)),))
        assert daq.fetch() == Batch()
        daq.stop()


def test_a_dialogue_fails_on_an_unused_exchange():
    with pytest.raises(AssertionError), dialogue("TYPE -> ECO \n STOP -> OK", "\r\n"):
        BATHS.find("lauda").open(BathConfig(address="COM5"), Clock(0)).connect()
