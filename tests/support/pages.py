"""Reading a page without a browser, and a small methodology to make pages of."""

from html.parser import HTMLParser
from xml.etree.ElementTree import TreeBuilder

STOVES = """
    methodology "Stoves" version "1"
      title "Wood saved by better stoves"
    use "sampling.alinea"
    use "crediting.alinea"
    provision "Reductions."  @ para 1
    provision "Savings."  @ para 12
    provision "Devices."  @ para 120
    provision "Nothing cites this."  @ para 3
    index group  @ para 120
    input N[group]: device  @ para 120
      "Stoves in use."
      monitored every 2 year
    input B_old: t/device/year  @ para 12(a)
      "Wood burnt before."
      fixed
    input eta_new[group]: fraction  @ para 12(b)
      "Efficiency of the new stove."
      sampled confidence 90%, precision 10%, conservative lower
    input eta_old: fraction  @ para 12(b)
      default 10%
    constant EF = 2 tCO2/t  @ para 1
      "Emission factor."
    constant LE = 5%  @ para 1
      "Leakage."
    cap N_counted[group]: device  @ para 120
      = N
      at most 1000 device
    equation B_savings[group]: t/device/year  @ para 12
      "Wood saved."
      when basis is efficiency: B_old * (1 - eta_old / eta_new)
      otherwise: B_old / 2
    result ER: tCO2e  @ para 1
      "Emission reductions."
      = sum(B_savings * N_counted over group) * EF * period.days * (1 - LE)
    require efficient[group]  @ para 12(b)
      "A stove is at least 20% efficient."
      = eta_new >= 20%
    attest lawful "The project is lawful."  @ para 1
    reading basis  @ para 12
      "The saving is printed in two ways."
      adopted "From the efficiencies."
      option efficiency "By efficiency."
      option half "Half of the wood."
"""

# Homes save 4 t × 3/4 × 100 × 2 = 600 tCO2, and schools 4 t × 1/2 × 50 × 2 = 200. Less 5%, that is 760.
PROJECT = """
    name = "Two groups"
    [inputs]
    B_old = { value = "4 t/device/year", source = "Baseline survey" }
    lawful = true
    [inputs.group.homes]
    N = 100
    eta_new = { mean = "40%", sd = "1%", n = 30 }
    [inputs.group.schools]
    N = 50
    eta_new = "20%"
"""

_VOID = ("meta", "input", "br")


class _Parser(HTMLParser):
    def __init__(self):
        super().__init__()
        self.tree, self.open = TreeBuilder(), []

    def handle_starttag(self, tag, attributes):
        self.tree.start(tag, {name: value or "" for name, value in attributes})
        self.open.append(tag)
        if tag in _VOID:
            self.handle_endtag(tag)

    def handle_endtag(self, tag):
        assert self.open.pop() == tag
        self.tree.end(tag)

    def handle_data(self, data):
        if self.open:
            self.tree.data(data)


def parsed(html):
    """The tree of a page whose tags nest, whose ids are distinct, and whose links all lead within it."""
    parser = _Parser()
    parser.feed(html)
    assert not parser.open
    root = parser.tree.close()
    ids = [each.get("id") for each in root.iterfind(".//*[@id]")]
    assert len(ids) == len(set(ids))
    assert {each.get("href") for each in root.iterfind(".//*[@href]")} <= {f"#{each}" for each in ids}
    assert root.find(".//*[@src]") is None
    return root


def text(element):
    return " ".join("".join(element.itertext()).split())


def by_id(root, name):
    return root.find(f".//*[@id='{name}']")


def named(root, name):
    return [each for each in root.iterfind(".//*[@data-name]") if each.get("data-name") == name]


def rows(element):
    return [[text(cell) for cell in row] for row in element.iterfind(".//tbody/tr")]
