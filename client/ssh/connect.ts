// Reaching a server over SSH: which transport, and which host key.

import { PgenError } from '../../core/errors.ts';
import type { Connection } from '../../core/protocols/server.ts';
import { FINGERPRINT, formatKey, keyFromLine, type SshKey } from '../../core/trusted/ssh-key.ts';
import { readIfPresent } from '../../io/files.ts';
import { expandHome } from '../../io/paths.ts';
import type { Credential } from '../agent/find-key.ts';
import type { Config, RemoteServer } from '../config.ts';
import { hostKeyChanged, hostKeyRevoked, unreachable } from './failures.ts';
import { type KnownHost, knownHosts } from './known-hosts.ts';
import { resolveTarget, type Target } from './ssh-config.ts';
import type { Transport } from './transport.ts';

const HOST_KEY_TYPES = ['ssh-ed25519', 'ecdsa-sha2-nistp256', 'ecdsa-sha2-nistp384', 'ecdsa-sha2-nistp521', 'ssh-rsa'];

type Choice = NonNullable<Config['transport']>;

export interface TrustOptions {
  transport: Choice | undefined;
  /** The fingerprint given by --host-key. */
  expected?: string;
  /** What the config holds for this address. */
  pinned?: RemoteServer;
  /** Absent where nobody can be asked. */
  ask?: (question: string) => Promise<boolean>;
}

/** Logs in with the credential's key alone, to a server that proves it has the pinned host key. */
export async function connectRemote(server: RemoteServer, given: Credential, choice: Choice): Promise<Connection> {
  const target = await resolveTarget(server.address);
  const hostKey = keyFromLine(server.hostKey);
  if (!hostKey) {
    throw new PgenError(
      'bad-config',
      `The config's host key for ${server.address} is damaged. Run "pgen init --server ${server.address} --host-key SHA256:…".`,
    );
  }
  checkNotRevoked(target, knownHosts(target), hostKey);
  const credential = withCertificate(given, target);
  return (await loadTransport(choice, target, credential)).connect(target, hostKey, credential);
}

/**
 * Settles which host key to pin: the `expected` one, else the pinned one, else one in known_hosts, else one that
 * the user accepts. The server proves that it has the key at each login, not here.
 */
export async function trustServer(
  address: string,
  credential: Credential,
  { transport: choice = 'auto', expected, pinned, ask }: TrustOptions,
): Promise<RemoteServer> {
  if (expected !== undefined && !FINGERPRINT.test(expected)) {
    throw new PgenError('usage', '--host-key takes SHA256: and 43 characters, as "pgen-server host-key" prints them.');
  }
  if (pinned && expected === undefined) return pinned;
  const target = await resolveTarget(address);
  const transport = await loadTransport(choice, target, withCertificate(credential, target));
  const known = knownHosts(target);
  const key = expected ? await expectedKey(transport, target, expected) : await offeredKey(transport, target, known);
  checkNotRevoked(target, known, key);
  const server = { address, hostKey: formatKey(key) };
  if (expected || known.some((entry) => entry.key.fingerprint === key.fingerprint)) return server;
  if (known.some(({ exact, revoked }) => exact && !revoked)) throw hostKeyChanged(address, 'in known_hosts');
  const shown = `The server ${address} is new here. Its ${key.type} host key is ${key.fingerprint}.`;
  if (!ask) {
    throw new PgenError(
      'unknown-host-key',
      `${shown} Compare that with what "pgen-server host-key" prints on the server, then give it with --host-key.`,
    );
  }
  if (await ask(`${shown}\nIs that what "pgen-server host-key" prints on the server?`)) return server;
  throw new PgenError('cancelled', "The host key was not accepted, and nothing was changed. Ask the server's admin.");
}

/** A server shows one host key per connection, so it is asked for each type in turn. */
async function expectedKey(transport: Transport, target: Target, expected: string): Promise<SshKey> {
  const seen: string[] = [];
  for (let types = HOST_KEY_TYPES; types.length > 0 && seen.length < HOST_KEY_TYPES.length; ) {
    const key = await transport.hostKey(target, types);
    if (!key) break;
    if (key.fingerprint === expected) return key;
    seen.push(key.fingerprint);
    types = types.filter((type) => type !== key.type);
  }
  throw new PgenError(
    'host-key-changed',
    `${target.address} does not have the host key ${expected}; it shows ${seen.join(', ')}. Check the address and the fingerprint: someone may be posing as the server.`,
  );
}

/** Asks first for the types that known_hosts holds. */
async function offeredKey(transport: Transport, target: Target, known: KnownHost[]): Promise<SshKey> {
  const holds = (type: string, wanted: boolean): number =>
    Number(known.some(({ key, revoked, exact }) => key.type === type && !revoked && exact === wanted));
  const types = HOST_KEY_TYPES.toSorted((a, b) => holds(b, true) - holds(a, true) || holds(b, false) - holds(a, false));
  const key = await transport.hostKey(target, types);
  if (key) return key;
  throw unreachable(target.address, 'it has no Ed25519, ECDSA or RSA host key');
}

function checkNotRevoked(target: Target, known: KnownHost[], { fingerprint }: SshKey): void {
  if (known.some(({ key, revoked }) => revoked && key.fingerprint === fingerprint)) {
    throw hostKeyRevoked(target.address, fingerprint);
  }
}

/** Where the agent holds no certificate of the key, a CertificateFile may. */
function withCertificate(credential: Credential, target: Target): Credential {
  const lines = target.certificateFiles.map((path) => String(readIfPresent(expandHome(path)) ?? ''));
  const line = lines.find((each) => keyFromLine(each)?.fingerprint === credential.key.fingerprint);
  const base64 = line?.trim().split(/\s+/)[1];
  return credential.certificate || !base64 ? credential : { ...credential, certificate: Buffer.from(base64, 'base64') };
}

async function loadTransport(choice: Choice, target: Target, { key, certificate }: Credential): Promise<Transport> {
  const needsSsh = target.proxy !== undefined || key.type.startsWith('sk-');
  if (choice === 'ssh2' && needsSsh) {
    throw new PgenError(
      'bad-config',
      'The ssh2 transport cannot use a proxy or a security key. Set "transport" to "auto" in the config.',
    );
  }
  if (choice === 'ssh' || (choice === 'auto' && (needsSsh || certificate))) {
    return (await import('./system-ssh.ts')).systemTransport;
  }
  return (await import('./ssh2.ts')).ssh2Transport;
}
