"""`alinea init --set`, for an input of members that the project is still to name."""

import re

import pytest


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


def test_an_index_that_every_option_needs_is_not_a_comment(cli, write):
    path = write(
        "m.alinea",
        """methodology "M" version "1"
index waste  @ para 1
choice site  @ para 2
  option old
  option new
input age: number  @ para 3
input mass[waste]: t  @ para 3
  default 1 t
equation counts: boolean  @ para 4
  when site is old: age > 1
  otherwise: true
result total: t  @ para 5
  when counts: sum(mass over waste)
  otherwise: 0 t
""",
    )
    text = cli("init", path).out
    assert "\n[inputs.waste.___]" in text
    assert "365 days" not in text


@pytest.mark.parametrize(
    ("rule", "told"),
    [
        ("", "Only if plant is other."),
        (
            "require early = stage < 3  @ para 4",
            "The result needs it if plant is other. The verdict needs it in any case.",
        ),
    ],
)
def test_an_input_that_a_requirement_needs_is_not_said_to_depend_on_an_option(cli, write, rule, told):
    path = write(
        "m.alinea",
        """methodology "M" version "1"
choice plant  @ para 1
  option wind
  option other
input stage: number  @ para 2
result weight: number  @ para 3
  when plant is wind: 1
  otherwise: stage
"""
        + rule,
    )
    assert told in cli("init", path).out
