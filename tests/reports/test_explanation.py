from alinea.reports.text.explanation import explain


def test_a_reading_without_options_is_explained_by_its_words(ran):
    run = ran("""
        result ER: t = 1 t  @ para 1
        reading unclear  "The text is unclear."  @ para 2
          adopted "Tonnes are metric."
    """)
    assert "adopted: Tonnes are metric." in str(explain(run, "unclear"))
