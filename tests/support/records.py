"""A small project to record, and the edits that people make to a record."""

import hashlib
import json
import zipfile

from cryptography.hazmat.primitives import serialization as ssh
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

METHODOLOGY = """\
methodology "Kilns" version "1"
  headline ER
use "sampling.alinea"
use "crediting.alinea"
use "parts/factors.alinea"

table firings  @ para 1
  column wood: t

input saving: fraction  @ para 2
  sampled confidence 90%, precision 10%, conservative lower

input renewable: fraction  @ para 3

cap saving_counted: fraction  @ para 2
  = saving
  at most 60%

require some_wood  @ para 1
  = ER > 0 tCO2e

result ER: tCO2e  @ para 4
  = sum(firings.wood over firings) * saving_counted * (1 - renewable) * EF
"""

PROJECT = """\
methodology = "../rules/kilns.alinea"
name = "Two kilns"

[inputs]
saving = { file = "tests.csv", column = "saving" }
renewable = 0.5

[tables.firings]
file = "../logs/*.csv"
"""

FILES = {
    "rules/kilns.alinea": METHODOLOGY,
    "rules/parts/factors.alinea": "constant EF = 1.5 tCO2/t  @ para 4\n",
    "logs/a.csv": "wood (t)\n100\n200\n",
    "logs/b.csv": "wood (t)\n700\n",
    "site/tests.csv": "saving\n0.3\n0.4\n0.5\n",
    "site/kilns.toml": PROJECT,
}

OVERRIDES = ["renewable=20%"]

ER = 1000 * (0.4 - 2.9199855803537 * 0.1 / 3**0.5) * 0.8 * 1.5
"""The sample misses 90/10, so its lower bound counts. Student's t at 95% with 2 degrees of freedom is 2.91998…"""


def contents(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def rewrite(path, changes, rehash=False):
    """Each change is new bytes, a pair to replace, a function that edits JSON, or None to remove the entry."""
    entries = contents(path)
    for name, change in changes.items():
        if callable(change):
            change(data := json.loads(entries[name]))
            entries[name] = json.dumps(data).encode()
        elif isinstance(change, tuple):
            assert change[0].encode() in entries[name]
            entries[name] = entries[name].replace(*(each.encode() for each in change))
        else:
            entries[name] = change
    entries = {name: data for name, data in entries.items() if data is not None}
    if rehash:
        lines = (
            f"{hashlib.sha256(data).hexdigest()}  {name}\n"
            for name, data in entries.items()
            if "SHA256SUMS" not in name
        )
        entries["SHA256SUMS"] = "".join(lines).encode()
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in entries.items():
            archive.writestr(name, data)


def save_key(path, key=None):
    """A new pair of keys, as ssh-keygen would write them."""
    key = key or Ed25519PrivateKey.generate()
    path.write_bytes(key.private_bytes(ssh.Encoding.PEM, ssh.PrivateFormat.OpenSSH, ssh.NoEncryption()))
    path.chmod(0o600)
    public = key.public_key().public_bytes(ssh.Encoding.OpenSSH, ssh.PublicFormat.OpenSSH)
    path.with_suffix(".pub").write_text(f"{public.decode()} the {path.name}\n")
