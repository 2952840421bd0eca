import re
from contextlib import closing
from pathlib import Path

import pytest

from instruments import SUPPLIES, SettingError, SupplyConfig

GUIDE = Path(__file__).parents[2] / "docs" / "adding-a-driver.md"


@pytest.fixture
def install(tmp_path, monkeypatch):
    def one_file(module, source):
        (tmp_path / f"{module}.py").write_text(source, encoding="utf-8")
        (info := tmp_path / "acme-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: acme\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[labapp.supplies]\nacme-ps1 = {module}:DRIVER\n")
        monkeypatch.syspath_prepend(tmp_path)

    return one_file


def test_the_guides_driver_takes_one_file_and_an_entry_point(install, world):
    install("acme_supply", re.search(r"```python\n(.*?)```", GUIDE.read_text(encoding="utf-8"), re.DOTALL)[1])
    assert "acme-ps1" in SUPPLIES.names()
    supply, simulator = SUPPLIES.find("acme-ps1").simulate(SupplyConfig(timeout_s=10), world)
    with simulator, closing(supply):
        assert not supply.connect().found_on
        supply.set_level(15, 2)
        supply.switch_on()
        assert supply.read().power_w == simulator.state.power_w == 15
        supply.switch_off()
        assert not simulator.state.output_on


def test_a_broken_driver_is_named_and_spoils_no_other(install):
    install("acme_broken", "import no_such_library")
    with pytest.raises(SettingError, match=r"acme-ps1.*no_such_library"):
        SUPPLIES.find("acme-ps1")
    assert SUPPLIES.find("scpi").needs_address


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(SettingError, match="itech-it6953a"):
        SUPPLIES.find("itech")
