"""Calls of tools, and `over x in y`, in the editor."""

import pytest
from editing import in_session
from tool_files import FILES, HOST

pytestmark = in_session
METHODOLOGIES = {name: text for name, text in FILES.items() if name != "project.toml"}
RANKING = """
    methodology "Ranking" version "1"
    table plants  @ para 1
      column EG: MWh
    equation above[plants]: MWh  @ para 2
      = sum(other.EG over other in plants where other.EG > plants.EG)
    """


async def test_a_tools_names_lead_into_its_file(editor):
    editor.save(METHODOLOGIES)
    assert (await editor.definition("host.alinea", "- power.P|E"))[::2] == ("power.alinea", "PE")
    assert (await editor.definition("host.alinea", "given power.margin.mar|gin"))[::2] == ("grid.alinea", "margin")
    assert (await editor.definition("host.alinea", '"fuel.ali|nea'))[0] == "fuel.alinea"
    assert "*Power@3 para 6*" in await editor.hover("host.alinea", "- power.P|E")
    assert 'use "fuel.alinea" as heat[site]' in await editor.hover("host.alinea", "sum(he|at.PE")


async def test_a_call_is_renamed_and_its_tool_left_alone(editor):
    editor.save(METHODOLOGIES)
    expected = editor.text("host.alinea").replace("as heat", "as fire").replace("heat.", "fire.")
    assert await editor.renamed("host.alinea", "as he|at", "fire") == {"host.alinea": expected}


async def test_a_tools_names_are_offered(editor):
    editor.save(METHODOLOGIES)
    editor.type("host.alinea", f"{HOST}\nflag f = power.margin.")
    assert {"EF", "plants"} <= set(await editor.offers("host.alinea", "f = power.margin.|"))


@pytest.mark.slow
async def test_a_column_is_renamed_behind_an_alias_too(editor):
    editor.save({"m.alinea": RANKING})
    text = editor.text("m.alinea")
    assert await editor.renamed("m.alinea", "column E|G", "output") == {"m.alinea": text.replace("EG", "output")}
    assert await editor.renamed("m.alinea", "over ot|her", "rival") == {"m.alinea": text.replace("other", "rival")}
