// A site's side of passkeys: its options, and two unrelated libraries that check the responses.
import { join } from 'node:path';
import { verifyAuthenticationResponse, verifyRegistrationResponse } from '@simplewebauthn/server';
import { BARE_ENV, run } from '../home.ts';

export const CHALLENGE = Buffer.alloc(32, 0xfb).toString('base64url');
export const algorithms = (...algs) => algs.map((alg) => ({ type: 'public-key', alg }));
export const userOf = (name) => ({ id: Buffer.from(name).toString('base64url'), name, displayName: name });

const expected = (origin, rpId) => ({ expectedChallenge: CHALLENGE, expectedOrigin: origin, expectedRPID: rpId });

/** Both take what `toJSON` gives. They reject unless SimpleWebAuthn accepts it. */
export async function checkRegistration(response, origin, rpId = new URL(origin).hostname) {
  const { verified, registrationInfo } = await verifyRegistrationResponse({ response, ...expected(origin, rpId) });
  if (!verified) throw new Error('The registration is not valid.');
  return registrationInfo;
}

export async function checkSignIn(response, { credential }, origin, rpId = new URL(origin).hostname) {
  const options = { response, credential, requireUserVerification: false, ...expected(origin, rpId) };
  const { verified, authenticationInfo } = await verifyAuthenticationResponse(options);
  if (!verified) throw new Error('The signature is not valid.');
  return authenticationInfo;
}

/** Has python-fido2 check both. Gives the key's algorithm, or the reason for a refusal. */
export async function secondOpinion(registration, authentication, origin, rpId = new URL(origin).hostname) {
  const input = JSON.stringify({ registration, authentication, origin, rpId, challenge: CHALLENGE });
  // Debian's package is for Debian's Python.
  const { code, stdout, stderr } = await run('/usr/bin/python3', [join(import.meta.dirname, 'verify.py')], {
    input,
    env: BARE_ENV,
  });
  return code === 0 ? Number(stdout) : stderr.trim().split('\n').at(-1);
}
