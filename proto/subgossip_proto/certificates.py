"""Creating and loading the certificates for mutual TLS."""

import datetime
import os
from dataclasses import dataclass
from pathlib import Path

from cryptography import x509
from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from cryptography.x509.oid import ExtendedKeyUsageOID, NameOID

from subgossip_core.errors import InputError

# Addresses change, so every peer's certificate is issued for this one name.
PEER_NAME = "subgossip"
FILES = AUTHORITY, CERTIFICATE, KEY = "ca.pem", "cert.pem", "key.pem"


@dataclass(frozen=True)
class Certificates:
    """What one end of mutual TLS needs: whom to trust, and its own certificate and key."""

    authority: bytes
    certificate: bytes
    key: bytes


def make_certificates(folder: Path, days: int) -> None:
    """Write a new certificate authority, and one certificate and key for all peers, to `folder`.

    The authority's private key is discarded, so that it can never sign anything else.
    """
    if there := [name for name in FILES if (folder / name).exists()]:
        raise InputError(f"{folder / there[0]} exists, and is never overwritten. Use a new folder.")
    signer, key = (ec.generate_private_key(ec.SECP256R1()) for _ in range(2))
    issuer, now = _name("subgossip authority"), datetime.datetime.now(datetime.UTC)

    def draft(subject: x509.Name, owner: ec.EllipticCurvePrivateKey) -> x509.CertificateBuilder:
        return (
            x509.CertificateBuilder()
            .issuer_name(issuer)
            .subject_name(subject)
            .public_key(owner.public_key())
            .serial_number(x509.random_serial_number())
            .not_valid_before(now + datetime.timedelta(days=min(days, 0) - 1))
            .not_valid_after(now + datetime.timedelta(days=days))
            .add_extension(x509.BasicConstraints(owner is signer, None), critical=True)
        )

    uses = x509.ExtendedKeyUsage([ExtendedKeyUsageOID.SERVER_AUTH, ExtendedKeyUsageOID.CLIENT_AUTH])
    peer = (
        draft(_name(PEER_NAME), key)
        .add_extension(x509.SubjectAlternativeName([x509.DNSName(PEER_NAME)]), critical=False)
        .add_extension(uses, critical=False)
    )
    pem = serialization.Encoding.PEM
    contents = (
        draft(issuer, signer).sign(signer, hashes.SHA256()).public_bytes(pem),
        peer.sign(signer, hashes.SHA256()).public_bytes(pem),
        key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()),
    )
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, content in zip(FILES, contents, strict=True):
            mode = 0o600 if name == KEY else 0o644
            handle = os.open(folder / name, os.O_WRONLY | os.O_CREAT | os.O_EXCL, mode)
            with os.fdopen(handle, "wb") as file:
                file.write(content)
    except OSError as error:
        raise InputError(f"{folder} cannot be written: {error.strerror}.") from None


def _name(common: str) -> x509.Name:
    return x509.Name([x509.NameAttribute(NameOID.COMMON_NAME, common)])


def load_certificates(folder: Path) -> Certificates:
    """Read the certificates in `folder`, and check that they match and are valid today.

    gRPC would report any of these problems only as a failed connection.
    """
    remedy = "Make new ones with: subgossip certs DIR"
    try:
        found = Certificates(*((folder / name).read_bytes() for name in FILES))
    except OSError as error:
        raise InputError(f"{error.filename} cannot be read: {error.strerror}. {remedy}") from None
    try:
        authority = x509.load_pem_x509_certificate(found.authority)
        certificate = x509.load_pem_x509_certificate(found.certificate)
        key = serialization.load_pem_private_key(found.key, None)
        certificate.verify_directly_issued_by(authority)
        if key.public_key() != certificate.public_key():
            raise ValueError
    except (ValueError, TypeError, InvalidSignature):
        raise InputError(
            f"{', '.join(FILES)} in {folder} are damaged, or do not belong together. {remedy}"
        ) from None
    now = datetime.datetime.now(datetime.UTC)
    for name, each in ((CERTIFICATE, certificate), (AUTHORITY, authority)):
        if each.not_valid_after_utc < now:
            day = each.not_valid_after_utc.date()
            raise InputError(f"the certificate {folder / name} expired on {day}. {remedy}")
        if each.not_valid_before_utc > now:
            raise InputError(f"the certificate {folder / name} is not valid yet. Check the clock.")
    return found
