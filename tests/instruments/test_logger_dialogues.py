"""The bytes that each logger's driver sends, against replies in the forms that the makers' manuals show."""

import math
import zlib
from unittest.mock import patch

import pytest

from instruments import (
    BATHS,
    DAQS,
    Batch,
    BathConfig,
    Clock,
    DaqConfig,
    Input,
    Scan,
)
from tests.instruments.helpers import dialogue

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
    assert opening.call_args.args[0].address == "daq.example" and opening.call_args.args[2] == 5025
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
