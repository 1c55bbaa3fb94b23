import json
import shutil
import subprocess

import pytest
from alinea.analysis.record.signing import signed_by
from cryptography.hazmat.primitives.asymmetric import ec
from outside import require
from records import contents, rewrite, save_key

SIGNATURE = "SHA256SUMS.sig"


@pytest.fixture
def project(write, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("ALINEA_PASSPHRASE", raising=False)
    write("m.alinea", 'methodology "M" version "1"\ninput a: t  @ para 1\nresult r: t  @ para 2\n  = 2 * a')
    for name in ("auditor", "stranger"):
        save_key(tmp_path / name)
    return write("p.toml", 'methodology = "m.alinea"\nname = "First"\n[inputs]\na = "4 t"')


@pytest.fixture
def signed(project, cli, tmp_path):
    assert cli("report", project, "--record", "r.zip", "--sign", "auditor").code == 0
    return tmp_path / "r.zip"


@pytest.fixture
def keygen():
    program = require(shutil.which("ssh-keygen"), "needs OpenSSH's ssh-keygen")
    return lambda *arguments, given=b"": subprocess.run([program, *arguments], input=given, capture_output=True)


def verified(cli, *options):
    answer = cli("verify", "r.zip", "--json", *options)
    return answer.code, json.loads(answer.out)["signature"]


def test_openssh_accepts_the_signature_and_names_the_same_key(signed, keygen, cli, tmp_path):
    entries = contents(signed)
    (tmp_path / SIGNATURE).write_bytes(entries[SIGNATURE])
    (tmp_path / "allowed").write_text("auditor " + (tmp_path / "auditor.pub").read_text())
    check = ("-Y", "verify", "-f", "allowed", "-I", "auditor", "-n", "alinea-record", "-s", SIGNATURE)
    good, bad = (keygen(*check, given=entries["SHA256SUMS"] + more) for more in (b"", b"\n"))
    assert (good.returncode, bad.returncode != 0) == (0, True)
    fingerprint = good.stdout.decode().split()[-1]
    assert verified(cli, "--signer", "allowed") == (0, {"valid": True, "fingerprint": fingerprint, "signer": "auditor"})


@pytest.mark.parametrize(("namespace", "code"), [("alinea-record", 0), ("git", 1)])
def test_a_signature_by_openssh_counts_if_it_is_meant_for_a_record(signed, keygen, cli, namespace, code):
    made = keygen("-Y", "sign", "-f", "stranger", "-n", namespace, given=contents(signed)["SHA256SUMS"])
    rewrite(signed, {SIGNATURE: made.stdout})
    assert verified(cli, "--signer", "stranger.pub")[0] == code


def test_a_key_with_a_passphrase(project, keygen, cli, monkeypatch, tmp_path):
    keygen("-t", "ed25519", "-a", "1", "-N", "clé secrète", "-f", "locked")
    command = ("report", project, "--record", "r.zip", "--sign", "locked")
    assert "ALINEA_PASSPHRASE" in cli(*command).err
    for wrong in ("", "another"):
        monkeypatch.setenv("ALINEA_PASSPHRASE", wrong)
        assert "not the passphrase" in cli(*command).err
    assert not (tmp_path / "r.zip").exists()
    monkeypatch.setenv("ALINEA_PASSPHRASE", "clé secrète")
    assert (cli(*command).code, verified(cli, "--signer", "locked.pub")[0]) == (0, 0)


@pytest.mark.parametrize(
    ("options", "code", "words"),
    [
        (("--signer", "auditor.pub"), 0, "Signed by the auditor"),
        ((), 0, "Anyone can make a key"),
        (("--signer", "stranger.pub"), 1, "another key"),
    ],
)
def test_verify_says_who_signed(signed, cli, options, code, words):
    answer = cli("verify", signed, *options)
    assert (answer.code, words in answer.out) == (code, True)


def test_signing_leaves_the_digest_and_an_unsigned_record_has_no_signer(signed, project, cli):
    digest = cli("report", project, "--record", "plain.zip").out.split("Digest: ")[1][:64]
    assert cli("verify", signed, "--digest", digest).code == 0
    answer = cli("verify", "plain.zip", "--signer", "auditor.pub")
    assert (answer.code, "not signed" in answer.out) == (1, True)


@pytest.mark.parametrize("rehash", [True, False])
@pytest.mark.parametrize(
    "changes",
    [{"project/p.toml": ("First", "Second")}, {"note.txt": b""}, {SIGNATURE: b""}, {SIGNATURE: b"\xff"}],
    ids=["edited", "added", "emptied", "not text"],
)
def test_no_change_survives_the_signature(signed, cli, changes, rehash):
    rewrite(signed, changes, rehash)
    assert verified(cli) == (1, {"valid": False, "fingerprint": None, "signer": None})


def test_a_signature_cut_short_anywhere_does_not_fit(signed):
    entries = contents(signed)
    whole = entries[SIGNATURE].partition(b"\n-----END")[0]
    assert {signed_by(entries["SHA256SUMS"], whole[:end]) for end in range(len(whole))} == {None}


@pytest.mark.parametrize("encoding", ["utf-16", "utf-8-sig"])
def test_keys_as_windows_saves_them(project, cli, tmp_path, encoding):
    line = (tmp_path / "auditor.pub").read_text()
    for path in (tmp_path / "auditor", tmp_path / "auditor.pub"):
        path.write_bytes(path.read_text().replace("\n", "\r\n").encode(encoding))
    cli("report", project, "--record", "r.zip", "--sign", "auditor")
    assert [verified(cli, "--signer", each)[1]["signer"] for each in ("auditor.pub", line)] == ["the auditor"] * 2


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("report p.toml --record n.zip --sign auditor.pub", "is a public key"),
        ("report p.toml --record n.zip --sign curve", "not an Ed25519 key"),
        ("report p.toml --record n.zip --sign p.toml", "not an OpenSSH"),
        ("report p.toml --record n.zip --sign nothing", "does not exist"),
        ("report p.toml --record auditor --sign auditor", "one of the inputs"),
        ("report p.toml --html n.html --sign auditor", "only a record"),
        ("verify r.zip --signer auditor", "is a private key"),
        ("verify r.zip --signer curve.pub", "no OpenSSH Ed25519"),
        ("verify p.toml --signer auditor.pub", "is for a record"),
    ],
)
def test_the_wrong_key_or_use_is_refused(signed, cli, tmp_path, command, words):
    save_key(tmp_path / "curve", ec.generate_private_key(ec.SECP256R1()))
    answer = cli(*command.split())
    assert (answer.code, words in answer.err, list(tmp_path.glob("n.*"))) == (2, True, [])
