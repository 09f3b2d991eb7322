"""The certificate behind HTTPS: the home's own, or one signed by an authority that we make.

Phones trust the authority once, and the server's certificate can then follow its address. Name
constraints keep the authority from vouching for anything but this machine and private addresses.
"""

import socket
import ssl
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address, ip_network
from pathlib import Path

import psutil
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from domain.errors import InputError

_SERVER_DAYS = 820  # Apple's devices refuse more than 825
_RENEW_DAYS = 400
_PRIVATE = ("10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "127.0.0.0/8", "::1/128", "fc00::/7")

_Key = ec.EllipticCurvePrivateKey
_Pair = tuple[x509.Certificate, _Key]


@dataclass(frozen=True)
class Certificate:
    chain: Path
    key: Path
    authority: Path | None = None  # what a client must trust, if we made it


def lan_addresses() -> list[str]:
    """This machine's IPv4 addresses, with those of bridges and tunnels last."""
    virtual, state = ("docker", "br-", "veth", "virbr", "tun", "utun", "wg"), psutil.net_if_stats()
    found = [
        (interface.startswith(virtual), address.address)
        for interface, addresses in psutil.net_if_addrs().items()
        for address in addresses
        if address.family == socket.AF_INET and interface in state and state[interface].isup
    ]
    return [
        a for _, a in sorted(found, key=lambda f: f[0]) if not a.startswith(("127.", "169.254."))
    ]


def own_certificate(chain: Path, key: Path | None) -> Certificate:
    """Check the files now, since the server's own complaint would be a traceback."""
    key = key or chain

    def locked() -> str:
        raise InputError(f"{key}: the key has a passphrase, and a server must start without one")

    try:
        expires = x509.load_pem_x509_certificates(chain.read_bytes())[0].not_valid_after_utc
        key.read_bytes()
    except OSError as error:
        raise InputError(f"{error.filename}: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{chain}: not a PEM certificate (-----BEGIN CERTIFICATE-----)") from None
    try:
        ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER).load_cert_chain(chain, key, locked)
    except ssl.SSLError:
        raise InputError(f"{key}: holds no private key for {chain}. Give it with --key.") from None
    if expires < datetime.now(UTC):  # monitoring must go on, and browsers can be told to accept it
        print(f"Warning: {chain} expired on {expires:%d %B %Y}.", flush=True)
    return Certificate(chain, key)


def generated_certificate(folder: Path, addresses: Iterable[str]) -> Certificate:
    """One for this machine's names and `addresses`. What `folder` holds is kept if it can be."""
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    host = socket.gethostname().lower()
    own = [host, f"{host.partition('.')[0]}.local"] if host.isascii() else []
    names = [_name(n) for n in dict.fromkeys(["localhost", "127.0.0.1", "::1", *own, *addresses])]
    authority, server = _load(folder, "authority"), _load(folder, "server")
    if authority is None or not _may_sign(authority[0], names):
        authority, server = _save(folder, "authority", _new_authority(names)), None
    if server is None or not _serves(server[0], names):
        _save(folder, "server", _new_server(authority, names))
    return Certificate(folder / "server.crt", folder / "server.key", folder / "authority.crt")


def _name(text: str) -> x509.GeneralName:
    try:
        return x509.IPAddress(ip_address(text))
    except ValueError:
        return x509.DNSName(text)


def _may_sign(authority: x509.Certificate, names: list[x509.GeneralName]) -> bool:
    limits = authority.extensions.get_extension_for_class(x509.NameConstraints).value
    allowed = limits.permitted_subtrees or []
    networks = [limit.value for limit in allowed if isinstance(limit, x509.IPAddress)]
    return _lasts(authority) and all(
        any(name.value in network for network in networks)  # type: ignore[operator]
        if isinstance(name, x509.IPAddress)
        else name in allowed
        for name in names
    )


def _serves(server: x509.Certificate, names: list[x509.GeneralName]) -> bool:
    listed = server.extensions.get_extension_for_class(x509.SubjectAlternativeName).value
    return _lasts(server) and set(names) <= set(listed)


def _lasts(certificate: x509.Certificate) -> bool:
    now = datetime.now(UTC)
    soon = now + timedelta(days=_RENEW_DAYS)
    return certificate.not_valid_before_utc < now and soon < certificate.not_valid_after_utc


def _new_authority(names: list[x509.GeneralName]) -> _Pair:
    key = ec.generate_private_key(ec.SECP256R1())
    subject = _subject(f"Wardwatch authority {x509.random_serial_number() % 16**6:06x}")
    addresses = [str(name.value) for name in names if isinstance(name, x509.IPAddress)]
    allowed: list[x509.GeneralName] = [name for name in names if isinstance(name, x509.DNSName)]
    allowed += [x509.IPAddress(ip_network(network)) for network in (*_PRIVATE, *addresses)]
    signs_only = x509.KeyUsage(False, False, False, False, False, True, True, False, False)
    builder = (
        _builder(subject, subject, key, days=20 * 365)
        .add_extension(x509.BasicConstraints(ca=True, path_length=0), critical=True)
        .add_extension(signs_only, critical=True)
        .add_extension(x509.NameConstraints(allowed, None), critical=True)
    )
    return builder.sign(key, hashes.SHA256()), key


def _new_server(authority: _Pair, names: list[x509.GeneralName]) -> _Pair:
    (issuer, issuer_key), key = authority, ec.generate_private_key(ec.SECP256R1())
    signed_by = x509.AuthorityKeyIdentifier.from_issuer_public_key(issuer_key.public_key())
    builder = (
        _builder(_subject("Wardwatch server"), issuer.subject, key, days=_SERVER_DAYS)
        .add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
        .add_extension(x509.SubjectAlternativeName(names), critical=False)
        .add_extension(x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH]), critical=False)
        .add_extension(signed_by, critical=False)
    )
    return builder.sign(issuer_key, hashes.SHA256()), key


def _builder(
    subject: x509.Name, issuer: x509.Name, key: _Key, *, days: int
) -> x509.CertificateBuilder:
    start = datetime.now(UTC) - timedelta(days=2)  # a phone's clock may be behind
    return x509.CertificateBuilder(
        issuer_name=issuer,
        subject_name=subject,
        public_key=key.public_key(),
        serial_number=x509.random_serial_number(),
        not_valid_before=start,
        not_valid_after=start + timedelta(days=days),
    ).add_extension(x509.SubjectKeyIdentifier.from_public_key(key.public_key()), critical=False)


def _subject(name: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, name)])


def _load(folder: Path, stem: str) -> _Pair | None:
    try:
        certificate = x509.load_pem_x509_certificate((folder / f"{stem}.crt").read_bytes())
        key = serialization.load_pem_private_key((folder / f"{stem}.key").read_bytes(), None)
    except (FileNotFoundError, ValueError):
        return None
    matches = isinstance(key, _Key) and key.public_key() == certificate.public_key()
    return (certificate, key) if matches else None  # type: ignore[return-value]


def _save(folder: Path, stem: str, pair: _Pair) -> _Pair:
    (certificate, key), pem = pair, serialization.Encoding.PEM
    private = folder / f"{stem}.key"
    private.touch(mode=0o600)
    private.write_bytes(
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    )
    (folder / f"{stem}.crt").write_bytes(certificate.public_bytes(pem))
    return pair
