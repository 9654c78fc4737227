// Logging in and starting the protocol in as few round trips as SSH allows. ssh2 awaits each answer before it sends
// its next message, where RFC 4252 (5.1) lets them follow each other, so this drives the layer beneath its client.
import type { Client, ClientChannel } from 'ssh2';
import { PROTOCOL_COMMAND } from '../../core/protocols/server.ts';
import { formatKey, fullSignature, readStrings } from '../../core/trusted/ssh-key.ts';
import type { Credential } from '../agent/find-key.ts';
import { refusedToSign } from '../agent/ssh-agent.ts';

/** The agent's flag for each RSA signature, best first. */
const RSA_FLAGS = new Map([
  ['rsa-sha2-512', 4],
  ['rsa-sha2-256', 2],
]);
/** SSH_MSG_IGNORE, with an empty string. */
const NOTHING = Buffer.of(2, 0, 0, 0, 0);
const WINDOW_BYTES = 2 * 1024 * 1024;
const PACKET_BYTES = 32 * 1024;

type Channel = ClientChannel & { outgoing: { id: number }; _callbacks: ((failed: unknown) => void)[] };
type Signer = (message: Buffer, send: (signature: Buffer) => void) => void;

/** The parts of ssh2's client that its types leave out. */
interface Internals {
  _chanMgr: { add(opened: (error: unknown, channel: Channel) => void): number };
  _protocol: {
    _handlers: { USERAUTH_FAILURE(): void; USERAUTH_PK_OK(): void };
    authPK(user: string, key: string, algorithm: string, sign?: Signer): void;
    session(id: number, windowBytes: number, packetBytes: number): void;
    exec(id: number, command: string, wantReply: boolean): void;
    _kexinit: unknown;
    _cipher: { allocPacket(length: number): Buffer; encrypt(packet: Buffer): void };
  };
}

/** What a login tells the connection that carries it. */
export interface LoginEvents {
  offering(credential: Credential): void;
  /** Runs the wait for the agent. It never resolves once the connection has ended. */
  signing(signature: Promise<Buffer>): Promise<Buffer>;
  /** The server accepts none of the keys. */
  refused(): void;
  /** The server lets the key in, but does not run the command. */
  notServed(): void;
  /** Requests may be written, though the command has not been confirmed yet. */
  started(channel: ClientChannel): void;
  failed(error: unknown): void;
}

/** Starts once the server has proved its host key. */
export function logIn(client: Client, user: string, credentials: Credential[], events: LoginEvents): void {
  const { _protocol: protocol, _chanMgr: channels } = client as unknown as Internals;
  const offers = credentials.flatMap((credential) => {
    const { type } = credential.key;
    // Among several keys, each refused offer counts against the server's limit, so each key gets one.
    const algorithms = type === 'ssh-rsa' ? [...RSA_FLAGS.keys()].slice(0, credentials.length > 1 ? 1 : 2) : [type];
    return algorithms.map((algorithm) => ({ credential, algorithm }));
  });
  let offer: (typeof offers)[number] | undefined;
  let signed = false;
  let loggedIn = false;
  client.once('ready', () => {
    loggedIn = true;
  });

  const send = (sign?: Signer): void => {
    if (offer) protocol.authPK(user, formatKey({ ...offer.credential.key, comment: '' }), offer.algorithm, sign);
  };

  const next = (): void => {
    offer = offers.shift();
    if (offer) events.offering(offer.credential);
    else events.refused();
  };

  const signAndOpen = (mayChange: boolean): void =>
    send((message, sendSigned) => {
      if (!offer) return;
      const { credential, algorithm } = offer;
      signed = true;
      events
        .signing(credential.agent.sign(credential.key, message, RSA_FLAGS.get(algorithm)))
        .then((answer) => {
          const [name, signature] = readStrings(answer, 2);
          if (signature && String(name) === algorithm) {
            sendSigned(fullSignature(credential.key, signature));
            return openSession();
          }
          // Some agents have one hash, whichever is asked for. Its name is part of what is signed.
          if (!mayChange || !RSA_FLAGS.has(String(name))) throw refusedToSign(credential.key);
          offer = { credential, algorithm: String(name) };
          signAndOpen(false);
        })
        .catch(events.failed);
    });

  const openSession = (): void => {
    const own = offer;
    const opened = (error: unknown, channel: Channel): void => {
      if (offer !== own) return;
      if (error && loggedIn) events.notServed();
      // A server that is slow to judge the key may refuse what follows it meanwhile.
      else if (error) client.once('ready', () => offer === own && openSession());
      else {
        channel._callbacks.push((failed) => failed && events.notServed());
        protocol.exec(channel.outgoing.id, PROTOCOL_COMMAND, true);
        events.started(channel);
      }
    };
    protocol.session(channels.add(Object.assign(opened, { type: 'session' })), WINDOW_BYTES, PACKET_BYTES);
  };

  protocol._handlers.USERAUTH_PK_OK = () => void (signed || signAndOpen(true));
  protocol._handlers.USERAUTH_FAILURE = () => {
    signed = false;
    next();
    send();
  };
  next();
  // The pinned key is expected to get in. Of several, the server is asked first, so that only one signs.
  if (credentials.length === 1) signAndOpen(true);
  else send();
}

/** Sends the message that a server must ignore, unless keys are being exchanged. */
export function sendNothing(client: Client): void {
  const { _cipher: cipher, _kexinit: exchanging } = (client as unknown as Internals)._protocol;
  if (exchanging) return;
  const packet = cipher.allocPacket(NOTHING.length);
  packet.set(NOTHING, 5);
  cipher.encrypt(packet);
}
