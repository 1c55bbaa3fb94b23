import zlib

import lark
import pytest
from alinea.diagnostics import Source
from alinea.files import cache
from alinea.grammar import parser, tables


def test_a_damaged_or_stale_cache_is_a_miss(tmp_path, monkeypatch):
    monkeypatch.setenv("ALINEA_CACHE", str(tmp_path))
    cache.remember("name", "key", [81.6])
    assert cache.recall("name", "key") == [81.6]
    assert cache.recall("name", "other key") is None
    path = tmp_path / "name.json.z"
    path.write_bytes(path.read_bytes().partition(b"\n")[0] + b"\n" + zlib.compress(b"[91.6]"))
    assert cache.recall("name", "key") is None


def test_a_stale_precompiled_entry_gives_way_to_the_users(tmp_path, monkeypatch):
    monkeypatch.setenv("ALINEA_CACHE", str(tmp_path / "own"))
    monkeypatch.setattr(cache, "PRECOMPILED", tmp_path / "precompiled")
    cache.remember("name", "old", 1, cache.PRECOMPILED)
    cache.remember("name", "new", 2)
    assert [cache.recall("name", key) for key in ("old", "new", "other")] == [1, 2, None]


def test_a_cache_that_cannot_be_written_is_passed_over(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("ALINEA_CACHE", str(tmp_path / "file" / "cache"))
    cache.remember("name", "key", 1)
    assert cache.recall("name", "key") is None


@pytest.mark.slow
def test_the_parser_is_the_same_built_loaded_or_built_because_loading_failed(tmp_path, monkeypatch):
    def fresh_parser():
        made = tables.parser.__wrapped__()
        monkeypatch.setattr(parser, "parser", lambda: made)
        file, (problem,) = parser.parse(Source("t", "input a: t\ninput b: t\n  range 0 t"))
        assert [each.name.text for each in file.declarations] == ["a"]
        assert problem.hint == "expected `above`, `at least`, `at most` or `below`"

    monkeypatch.setenv("ALINEA_CACHE", str(tmp_path))
    monkeypatch.setattr(cache, "PRECOMPILED", tmp_path / "none")
    fresh_parser()
    with monkeypatch.context() as patch:
        patch.setattr(tables, "build_parser", lambda **_: pytest.fail("the cached tables were not used"))
        fresh_parser()
    monkeypatch.delattr(lark.Lark, "_load_from_dict")
    monkeypatch.setattr(lark.Lark, "memo_serialize", None)
    fresh_parser()
