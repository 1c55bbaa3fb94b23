import json
import re
from pathlib import Path

from alinea.grammar.tables import GRAMMAR

EXTENSION = Path(__file__).parents[2] / "editor" / "vscode"


def read(name):
    return json.loads((EXTENSION / name).read_text("utf-8"))


def test_highlighting_knows_every_keyword_of_the_grammar():
    rules = re.sub(r"//.*|^[A-Z%].*", "", GRAMMAR.read_text("utf-8"), flags=re.MULTILINE)
    keywords = {word for phrase in re.findall(r'"([^"]+)"', rules) for word in re.findall("[a-z]+", phrase)}
    patterns = " ".join(each.get("match", "") for each in read("alinea.tmLanguage.json")["patterns"])
    assert "otherwise" in keywords
    assert keywords <= set(re.findall("[a-z]+", re.sub(r"\\.", " ", patterns)))


def test_what_the_manifest_names_exists_and_is_packaged():
    manifest = read("package.json")
    contributes = manifest["contributes"]
    for name in (contributes["grammars"][0]["path"], contributes["languages"][0]["configuration"]):
        assert read(name) and name.removeprefix("./") in manifest["files"]
