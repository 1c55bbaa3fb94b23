"""`alinea init --set`, for an input of members that the project is still to name."""

import re


def test_an_option_set_for_all_members_narrows_what_each_must_give(cli, write):
    path = write(
        "m.alinea",
        """methodology "M" version "1"
index village  @ para 1
choice method[village]  @ para 2
  option weighed
  option counted
input mass[village]: kg  @ para 3
input bundles[village]: number  @ para 4
equation wood[village]: kg  @ para 5
  when method is weighed: mass
  when method is counted: bundles * 1 kg
result all_wood: kg = sum(wood over village)  @ para 6
""",
    )
    text = cli("init", path, "--set", "method=weighed").out
    assert re.findall(r"(?m)^(?:# )?(method|mass|bundles) = (.*)", text) == [
        ("method", '"weighed"'),
        ("mass", '"___ kg"'),
    ]
    assert "\n[inputs.village.___]" in text
