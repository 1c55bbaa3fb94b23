import pytest
from documents import HEAD, lamps, typeset

LAMPS = """\
methodology "XM0042" version "01"
provision narrative "Scope."  @ para 1
provision "Conditions."  @ para 2
provision "Baseline."  @ para 3
provision "The baseline's emissions."  @ eq 1
provision "Leakage and hours."  @ para 4
provision "Hours."  @ table 1
provision narrative "Logs."  @ para 5
provision left out "Sampling."  @ appendix 1

index site  @ table 1
  member home
  member shop
lookup use_by_site[site]  @ table 1
  column hours: hour/day
  row home: 3.5 hour/day
  row shop: 6 hour/day
input N[site]: device  @ para 3
input FC: L/hour/device  @ para 3
  default 0.03 L/hour/device
input warranty: year  @ para 2(b)
constant EF = 2.4 kgCO2/L  @ eq 1
constant leakage = 5%  @ para 4
result BE: tCO2e = sum(N * hours over site) * FC * EF * (1 - leakage) * period.days  @ para 3, eq 1
require covered = warranty >= 24 month  @ para 2(b)(i)
"""


@pytest.fixture(scope="session")
def pdf(tmp_path_factory):
    return typeset(tmp_path_factory.mktemp("source") / "lamps.pdf", lamps(), head=HEAD)


@pytest.fixture
def encoding(write):
    """The path of an encoding of that PDF, after some replacements."""

    def encoding(*changes, more=""):
        text = LAMPS
        for old, new in zip(changes[::2], changes[1::2], strict=True):
            assert old in text
            text = text.replace(old, new)
        return write("lamps.alinea", text + more)

    return encoding
