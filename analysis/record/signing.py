"""Signs and checks in OpenSSH's format (PROTOCOL.sshsig), as `ssh-keygen -Y` does, with Ed25519 keys."""

import base64
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from textwrap import wrap
from typing import TYPE_CHECKING

from ...diagnostics import AlineaError, Diagnostic
from ...files.text import decode, read_bytes
from ...immutable import immutable

if TYPE_CHECKING:  # a record without a signature, and the workbench, do without loading it
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

NAMESPACE = "alinea-record"
"""Signed with the message, so that a signature made for another purpose cannot pass for one on a record."""
MAX_KEY_BYTES = 1_000_000

_MAGIC, _VERSION, _ED25519 = b"SSHSIG", (1).to_bytes(4), b"ssh-ed25519"
_BEGIN, _END = "-----BEGIN SSH SIGNATURE-----", "-----END SSH SIGNATURE-----"
_PUBLIC_LINE = re.compile(
    r"^[ \t]*(?:(?P<before>[^\s#]+)[ \t]+)?ssh-ed25519[ \t]+(?P<key>[A-Za-z0-9+/]{68})(?:[ \t]+(?P<after>.*))?$", re.M
)
_MAKE_ONE = "make a pair with: ssh-keygen -t ed25519 -f my-key"


@immutable
class Signer:
    """A public key that the user trusts, and the name that its file gives it."""

    fingerprint: str
    name: str


@immutable
class SigningKey:
    _key: "Ed25519PrivateKey"

    @property
    def fingerprint(self) -> str:
        return _fingerprint(self._public_blob())

    def sign(self, message: bytes) -> bytes:
        signature = _joined(_ED25519, self._key.sign(_signed_data(message, b"sha512")))
        blob = _MAGIC + _VERSION + _joined(self._public_blob(), NAMESPACE.encode(), b"", b"sha512", signature)
        return "\n".join([_BEGIN, *wrap(base64.b64encode(blob).decode(), 70), _END, ""]).encode()

    def _public_blob(self) -> bytes:
        return _joined(_ED25519, self._key.public_key().public_bytes_raw())


def read_private_key(path: Path, passphrase: Callable[[], str]) -> SigningKey:
    """`passphrase` is called only for a key that has one."""
    return private_key_in(_text_of(path), str(path), passphrase)


def private_key_in(text: str, path: str, passphrase: Callable[[], str]) -> SigningKey:
    """`path` is what messages call it."""
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
    from cryptography.hazmat.primitives.serialization import load_ssh_private_key

    try:
        try:
            key = load_ssh_private_key(text.encode(), None)
        except TypeError:
            key = _unlocked(text, passphrase(), path)
    except (ValueError, UnsupportedAlgorithm):
        if _PUBLIC_LINE.search(text):
            raise _bad_key(f"{path} is a public key", "sign with the private one, which has no .pub") from None
        hint = "in PuTTYgen, choose Conversions, Export OpenSSH key" if text.startswith("PuTTY") else _MAKE_ONE
        raise _bad_key(f"{path} is not an OpenSSH Ed25519 private key", hint) from None
    if not isinstance(key, Ed25519PrivateKey):
        raise _bad_key(f"{path} is not an Ed25519 key", _MAKE_ONE)
    return SigningKey(key)


def _unlocked(text: str, passphrase: str, path: str) -> object:
    from cryptography.hazmat.primitives.serialization import load_ssh_private_key

    try:
        return load_ssh_private_key(text.encode(), passphrase.encode())
    except (TypeError, ValueError):
        raise _bad_key(f"that is not the passphrase of {path}", "try again") from None


def read_signers(given: str) -> list[Signer]:
    """From a `.pub` file, a list with a name before each key as in `allowed_signers`, or such a line itself."""
    is_line = bool(_PUBLIC_LINE.fullmatch(given.strip()))
    text = given.strip() if is_line else _text_of(Path(given))
    signers = [
        Signer(_fingerprint(base64.b64decode(line["key"])), line["before"] or (line["after"] or "").strip())
        for line in _PUBLIC_LINE.finditer(text)
    ]
    if "PRIVATE KEY" in text and not signers:
        raise _bad_key(f"{given} is a private key", "give the public one, which ends in .pub")
    if not signers:
        raise _bad_key(f"{given} holds no OpenSSH Ed25519 public key", "give a file with a line: ssh-ed25519 AAAA…")
    return signers


def signed_by(message: bytes, armoured: bytes) -> str | None:
    """The fingerprint of the key, as `ssh-keygen -l` shows it. None unless it is a sound signature of `message`."""
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        body = armoured.decode().strip().removeprefix(_BEGIN).removesuffix(_END)
        blob = base64.b64decode("".join(body.split()), validate=True)
        public, namespace, _reserved, algorithm, signature = _split(blob[len(_MAGIC + _VERSION) :])
        (key_type, key), (signature_type, signature) = _split(public), _split(signature)
        is_ours = blob.startswith(_MAGIC + _VERSION) and namespace == NAMESPACE.encode()
        if not (is_ours and key_type == signature_type == _ED25519 and algorithm in (b"sha256", b"sha512")):
            return None
        Ed25519PublicKey.from_public_bytes(key).verify(signature, _signed_data(message, algorithm))
    except (ValueError, InvalidSignature):
        return None
    return _fingerprint(public)


def _signed_data(message: bytes, algorithm: bytes) -> bytes:
    return _MAGIC + _joined(NAMESPACE.encode(), b"", algorithm, hashlib.new(algorithm.decode(), message).digest())


def _fingerprint(public_blob: bytes) -> str:
    return "SHA256:" + base64.b64encode(hashlib.sha256(public_blob).digest()).decode().rstrip("=")


def _joined(*fields: bytes) -> bytes:
    """SSH's strings: each has its length before it."""
    return b"".join(len(field).to_bytes(4) + field for field in fields)


def _split(data: bytes) -> list[bytes]:
    fields, at = [], 0
    while at < len(data):
        start, at = at + 4, at + 4 + int.from_bytes(data[at : at + 4])
        if at > len(data):
            raise ValueError("a field runs past the end")
        fields.append(data[start:at])
    return fields


def _text_of(path: Path) -> str:
    """PowerShell's `>` writes UTF-16, and Notepad its own line ends."""
    return decode(read_bytes(path, MAX_KEY_BYTES), path.name)


def _bad_key(message: str, hint: str) -> AlineaError:
    return AlineaError(Diagnostic("bad-key", message, hint=hint))
