from alinea.files.tables.formats import connection


def test_a_duckdb_that_has_renamed_the_slow_optimizer_still_connects(monkeypatch):
    monkeypatch.setattr(connection, "_SLOW_OPTIMIZER", "renamed_since")
    assert connection.connect().execute("SELECT current_setting('disabled_optimizers')").fetchone() == ("",)
