"""The bytes that supplies and baths are sent, against replies in the forms that the makers' manuals show."""

from unittest.mock import patch

import pytest

from instruments import (
    BATHS,
    SUPPLIES,
    BathConfig,
    BathInfo,
    BathReading,
    Clock,
    SupplyConfig,
    SupplyInfo,
    SupplyReading,
)
from instruments.instrument import SerialFormat
from tests.instruments.helpers import dialogue, literal

OK = 'SYST:ERR? -> +0,"No error"'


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
        {OK}
        VOLT:PROT:STAT ON
        {OK}
        CURR:PROT 2.000
        {OK}
        CURR:PROT:STAT ON
        {OK}
        OUTP:TIM:DATA 180.0
        {OK}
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
            ["VOLT:PROT 20.000", "CURR:PROT:STAT ON"],
        ),
        (
            "RIGOL TECHNOLOGIES,DP832,DP8A1,00.01.16",
            "OUTP:OVP:QUES? -> NO \n OUTP:OCP:QUES? -> NO",
            ["OUTP:OVP:VAL 20.000", "OUTP:OVP ON", "OUTP:OCP:VAL 1.000", "OUTP:OCP:STAT ON"],
        ),
    ],
)
def test_scpi_supply_detects_its_dialect(identity, trips, protection):
    scpi = supply("scpi", output=2)
    protection = "\n".join(f"INST:NSEL 2 \n {command} \n {OK}" for command in protection)
    with dialogue(f"""
        *IDN? -> {identity}
        SYST:REM
        {OK}
        INST:NSEL? -> 1
        INST:NSEL 2
        {OK}
        OUTP? -> ON
        VOLT? MAX -> +2.57500000E+01
        CURR? MAX -> 2.06
        INST:NSEL 2
        {trips}
        {protection}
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
        SYST:REM
        {refused}
        VOLT:PROT 20.000
        {refused}
        OUTP? -> 0
        VOLT 0
        {OK}
        VOLT:PROT 20.000
        {refused}
        SYST:REM
        {refused}
        VOLT:PROT 20.000
        {refused}
        CURR:PROT 1.000
        {refused}
        SYST:REM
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


@pytest.mark.parametrize(
    ("identity", "ratings"),
    [("S-LS-31 V2.0", (30, 5)), ("TENMA 72-2535 V2.1", (30, 3)), ("KORAD KD6005P V2.2", (60, 5))],
)
def test_korads_under_other_names(identity, ratings):
    with literal([(b"*IDN?", identity.encode()), (b"STATUS?", b"\x11")]):
        assert supply("korad-ka3005p").connect() == SupplyInfo(identity, False, *ratings)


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
