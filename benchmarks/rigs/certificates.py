"""A throwaway authority, with a certificate for servers and one for a client."""

import datetime
import ipaddress
from collections.abc import Sequence
from pathlib import Path

from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec


def issue(folder: Path, addresses: Sequence[str] = ()) -> None:
    """Writes ca, server and client, each as .pem and .key. They also hold for loopback."""
    now = datetime.datetime.now(datetime.UTC)
    signer: tuple[x509.Name, ec.EllipticCurvePrivateKey] | None = None
    hosts = [x509.IPAddress(ipaddress.ip_address(one)) for one in ("127.0.0.1", *addresses)]
    for role in ("ca", "server", "client"):
        key = ec.generate_private_key(ec.SECP256R1())
        name = x509.Name([x509.NameAttribute(x509.NameOID.COMMON_NAME, role)])
        signer = signer or (name, key)
        day = datetime.timedelta(days=1)
        certificate = (
            x509.CertificateBuilder(
                signer[0], name, key.public_key(), x509.random_serial_number(), now - day, now + day
            )
            .add_extension(x509.BasicConstraints(role == "ca", None), critical=True)
            .add_extension(
                x509.SubjectAlternativeName([*hosts, x509.DNSName("localhost")]), critical=False
            )
            .sign(signer[1], hashes.SHA256())
        )
        pem, plain = serialization.Encoding.PEM, serialization.NoEncryption()
        (folder / f"{role}.pem").write_bytes(certificate.public_bytes(pem))
        (folder / f"{role}.key").write_bytes(
            key.private_bytes(pem, serialization.PrivateFormat.PKCS8, plain)
        )
