"""Checks a registration and a sign-in with Yubico's python-fido2. They come as JSON on stdin; a fault is an exception."""
import json
import sys

from fido2.attestation import NoneAttestation
from fido2.client import ClientData
from fido2.ctap2 import AttestationObject, AuthenticatorData
from fido2.server import Fido2Server
from fido2.utils import websafe_decode as decode
from fido2.webauthn import PublicKeyCredentialRpEntity

given = json.load(sys.stdin)
server = Fido2Server(PublicKeyCredentialRpEntity(given["rpId"], "Test"), verify_origin=lambda origin: origin == given["origin"])
state = {"challenge": given["challenge"], "user_verification": "required"}

made = given["registration"]["response"]
client_data, attestation = ClientData(decode(made["clientDataJSON"])), AttestationObject(decode(made["attestationObject"]))
NoneAttestation().verify(attestation.att_statement, attestation.auth_data, client_data.hash)
credential = server.register_complete(state, client_data, attestation).credential_data

signed = given["authentication"]["response"]
server.authenticate_complete(
    state,
    [credential],
    decode(given["authentication"]["rawId"]),
    ClientData(decode(signed["clientDataJSON"])),
    AuthenticatorData(decode(signed["authenticatorData"])),
    decode(signed["signature"]),
)
print(credential.public_key.ALGORITHM)
