// Between what a page passes and gets, and the JSON that travels.
import type { Asserted, Assertion, Attested, Creation } from '../../../core/protocols/passkeys.ts';

/** Like `assertionOf`, it throws where the browser would find the options malformed. */
export function creationOf(options: PublicKeyCredentialCreationOptions): Creation {
  const { rp, user, challenge, pubKeyCredParams, excludeCredentials = [], authenticatorSelection } = options;
  required(rp.name);
  return {
    kind: 'create',
    ...optional('rpId', rp.id),
    ...optional('userVerification', authenticatorSelection?.userVerification),
    challenge: encode(challenge),
    user: { id: encode(user.id), name: required(user.name), displayName: required(user.displayName) },
    // Some sites give the number as a string.
    pubKeyCredParams: [...pubKeyCredParams].map(({ type, alg }) => ({
      type: required(type),
      alg: Number(required(alg)) | 0,
    })),
    excludeCredentials: idsOf(excludeCredentials),
  };
}

export function assertionOf(options: PublicKeyCredentialRequestOptions): Assertion {
  const { rpId, challenge, userVerification, allowCredentials = [] } = options;
  const allowed = [...allowCredentials];
  return {
    kind: 'get',
    ...optional('rpId', rpId),
    ...optional('userVerification', userVerification),
    challenge: encode(challenge),
    ...(allowed.length > 0 && { allowCredentials: idsOf(allowed) }),
  };
}

/** An object that sites' libraries cannot tell from the browser's own. */
export function credentialOf(
  given: Attested | Asserted,
  authenticatorAttachment: string,
  results: AuthenticationExtensionsClientOutputs,
): PublicKeyCredential {
  const { response, json } = 'signature' in given ? assertionResponse(given) : attestationResponse(given);
  const common = { id: given.id, type: 'public-key', authenticatorAttachment };
  return instance(PublicKeyCredential, {
    ...common,
    rawId: decode(given.id),
    response,
    getClientExtensionResults: () => structuredClone(results),
    toJSON: () => structuredClone({ ...common, rawId: given.id, response: json, clientExtensionResults: results }),
  });
}

function attestationResponse({ id: _, ...given }: Attested): { response: object; json: object } {
  const response = instance(AuthenticatorAttestationResponse, {
    clientDataJSON: decode(given.clientDataJSON),
    attestationObject: decode(given.attestationObject),
    getAuthenticatorData: () => decode(given.authenticatorData),
    getPublicKey: () => decode(given.publicKey),
    getPublicKeyAlgorithm: () => given.publicKeyAlgorithm,
    getTransports: () => ['internal'],
  });
  return { response, json: { ...given, transports: response.getTransports() } };
}

function assertionResponse({ id: _, userHandle, ...given }: Asserted): { response: object; json: object } {
  const response = instance(AuthenticatorAssertionResponse, {
    clientDataJSON: decode(given.clientDataJSON),
    authenticatorData: decode(given.authenticatorData),
    signature: decode(given.signature),
    userHandle: userHandle ? decode(userHandle) : null,
  });
  return { response, json: { ...given, ...(userHandle && { userHandle }) } };
}

/** The prototype's own members work on the browser's objects alone, so each is covered by one of `members`. */
function instance<T extends object>(kind: { prototype: T }, members: { [Name in keyof T]?: unknown }): T {
  return Object.create(kind.prototype, Object.getOwnPropertyDescriptors(members));
}

function idsOf(descriptors: Iterable<PublicKeyCredentialDescriptor>): string[] {
  return [...descriptors].flatMap(({ type, id }) => (required(type) === 'public-key' ? encode(id) : []));
}

function required(value: unknown): string {
  if (value === undefined) throw new TypeError();
  return String(value);
}

function optional<Name extends string>(name: Name, value: unknown): { [Key in Name]?: string } {
  return value === undefined ? {} : ({ [name]: String(value) } as Record<Name, string>);
}

function encode(source: BufferSource): string {
  // Unlike Uint8Array, DataView refuses what is no buffer, and it takes the buffers of other frames.
  const view = ArrayBuffer.isView(source) ? source : new DataView(source);
  const bytes = new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
  const base64 = btoa(bytes.reduce((text, byte) => text + String.fromCharCode(byte), ''));
  return base64.replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '');
}

function decode(text: string): ArrayBuffer {
  return Uint8Array.from(atob(text.replaceAll('-', '+').replaceAll('_', '/')), (char) => char.charCodeAt(0)).buffer;
}
