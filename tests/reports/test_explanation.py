from alinea.reports.text.explanation import explain


def test_a_reading_without_options_is_explained_by_its_words(ran):
    run = ran("""
        result ER: t = 1 t  @ para 1
        reading unclear  "The text is unclear."  @ para 2
          adopted "Tonnes are metric."
    """)
    assert "adopted: Tonnes are metric." in str(explain(run, "unclear"))


def test_a_tools_formulas_are_in_its_own_names_and_its_headings_in_full(ran, write):
    write("inner.alinea", 'methodology "I" version "1"\ninput a: t  @ para 1\nresult b: t = 2 * a  @ para 2')
    write(
        "outer.alinea",
        'methodology "O" version "1"\nuse "inner.alinea" as grid  @ para 1\nresult c: t = 3 * grid.b  @ para 2',
    )
    run = ran(
        'use "outer.alinea" as power  @ para 1\nresult d: t = 4 * power.c  @ para 2', 'inputs.power.grid.a = "1 t"'
    )
    told = [text for _, text, _ in explain(run).lines()]
    assert {"= 4 × power.c", "= 3 × grid.b", "power.grid.b = 2 t", "= 2 × a", "power.grid.a = 1 t"} <= set(told)
