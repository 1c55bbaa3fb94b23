import pytest
from editing import STOVES, edited, in_session

pytestmark = in_session


async def offers_after(editor, typed):
    editor.save(STOVES)
    editor.type("v2.alinea", f"{editor.text('v2.alinea')}\n{typed}")
    return await editor.offers("v2.alinea", f"\n\n{typed}|")


@pytest.mark.parametrize(
    ("typed", "labels"),
    [
        ("flag f\n  = method is one of (kpt, ", "kpt wbt"),
        ("flag f\n  = log.kind is not one of (", "kpt wbt method"),
        ("flag f\n  = burnt.", "estimate sd n yes population"),
        ("flag f\n  = log.k", "device kind"),
        ("flag f\n  = period.", "days start end"),
        ("flag f\n  = sum(saved over ", "group log"),
        ("input x[", "group log"),
        ("input x", ""),
        ("amend baseline\n  default ", "kpt survey"),
        ('example "x"\n  given baseline = ', "kpt survey"),
        ('example "x"\n  expect odd is ', "raised clear open inapplicable"),
        ('example "x"\n  like "', "One Two"),
        ("flag f  # about me", ""),
        ('flag f\n  "About me', ""),
    ],
)
async def test_only_what_fits_is_offered(editor, typed, labels):
    assert list(await offers_after(editor, typed)) == labels.split()


@pytest.mark.parametrize(
    ("typed", "among", "not_among"),
    [
        ("equation e: t\n  = 2 * sa", {"saved", "EF", "halved", "sqrt", "sum"}, {"kg", "survey"}),
        ("equation e: t\n  = 2 t / ", {"saved"}, {"kg"}),
        ("equation e: t\n  = 2 t/", {"year", "meal"}, {"saved"}),
        ("equation e: t\n  = 2 k", {"kg", "kWh"}, {"saved"}),
        ("input x: ", {"fraction", "tCO2e", "meal", "method"}, {"saved"}),
        ("input x: t/d", {"day", "device"}, {"fraction"}),
        ("input x: t\n  ", {"default", "range", "sampled"}, {"option", "saved"}),
        ("function g(old)\n  let step = 1\n  = ", {"old", "step"}, {"share"}),
        ("remove EF\nflag f = ", {"saved"}, {"EF"}),
        ('use "', {"sampling.alinea", "examples.alinea"}, {"v2.alinea"}),
        ("flag f = true  @ para 5, pa", {"para 12", "eq"}, {"para 6"}),
        ("equ", {"equation"}, {"saved"}),
    ],
)
async def test_names_units_and_keywords(editor, typed, among, not_among):
    labels = set(await offers_after(editor, typed))
    assert among <= labels and not labels & not_among


@pytest.mark.slow
async def test_an_offer_replaces_the_word_begun_and_describes_itself(editor):
    offer = (await offers_after(editor, 'flag f "🔥" = bu'))["burnt"]
    assert edited(editor.text("v2.alinea"), [offer.text_edit]).endswith('"🔥" = burnt')
    assert offer.detail == "input: t/meal" and "Wood for one meal" in offer.documentation.value
