// The demo site's passkeys, by SimpleWebAuthn's server and browser libraries.
import { readFileSync } from 'node:fs';
import type { IncomingMessage, RequestListener } from 'node:http';
import { json } from 'node:stream/consumers';
import {
  type AuthenticationResponseJSON,
  generateAuthenticationOptions,
  generateRegistrationOptions,
  type RegistrationResponseJSON,
  verifyAuthenticationResponse,
  verifyRegistrationResponse,
  type WebAuthnCredential,
} from '@simplewebauthn/server';

interface Sent {
  username: string;
  response: RegistrationResponseJSON & AuthenticationResponseJSON;
}

const LIBRARY = 'node_modules/@simplewebauthn/browser/dist/bundle/index.umd.min.js';
const SCRIPT = `
  const { startRegistration, startAuthentication } = SimpleWebAuthnBrowser;
  const post = async (step, response) => {
    const body = JSON.stringify({ username: document.querySelector('input').value, response });
    return (await fetch('/passkeys/' + step, { method: 'POST', body })).json();
  };
  async function run(step, start, useBrowserAutofill) {
    const optionsJSON = await post(step);
    const answer = start({ optionsJSON, useBrowserAutofill }).then((response) => post(step, response));
    const text = await answer.catch((error) => (useBrowserAutofill ? '' : error.name + ': ' + error.message));
    if (text) document.querySelector('output').textContent = text;
  }
  document.querySelector('#register').onclick = () => run('register', startRegistration);
  document.querySelector('#sign-in').onclick = () => run('sign-in', startAuthentication);
  run('sign-in', startAuthentication, true);`;
const BODY = `<h1>Passkeys</h1><p>Open PGen (Alt+Shift+L) and choose Use PGen for passkeys. Then press a button here.</p>
  <label>Email <input name="username" type="email" autocomplete="username webauthn" value="me@example.org"></label>
  <p><button id="register">Create a passkey</button></p><p><button id="sign-in">Sign in with a passkey</button></p>
  <output></output><script src="/passkeys/library.js"></script><script>${SCRIPT}</script>`;

/** Serves /passkeys, and what lies under it. `page` puts the site's frame around a body. */
export function passkeySite(page: (body: string) => string): RequestListener {
  const passkeys = new Map<string, { username: string; credential: WebAuthnCredential }>();
  const challenges = new Set<string>();

  async function step(request: IncomingMessage): Promise<unknown> {
    const { username, response } = (await json(request)) as Partial<Sent>;
    const site = new URL(`${'encrypted' in request.socket ? 'https' : 'http'}://${request.headers.host}`);
    const registers = request.url === '/passkeys/register';
    if (!response) {
      const [rpID, userName] = [site.hostname, username ?? ''];
      const excludeCredentials = [...passkeys].flatMap(([id, each]) => (each.username === userName ? { id } : []));
      const options = registers
        ? await generateRegistrationOptions({ rpName: 'Demo site', rpID, userName, excludeCredentials })
        : await generateAuthenticationOptions({ rpID });
      challenges.add(options.challenge);
      return options;
    }
    const expectedChallenge = (challenge: string): boolean => challenges.delete(challenge);
    const expected = { response, expectedChallenge, expectedOrigin: site.origin, expectedRPID: site.hostname };
    if (registers) {
      const { registrationInfo } = await verifyRegistrationResponse(expected);
      if (!registrationInfo) return 'That passkey is not valid';
      passkeys.set(response.id, { username: username ?? '', credential: registrationInfo.credential });
      return 'Your passkey is ready';
    }
    const known = passkeys.get(response.id);
    const outcome = known && (await verifyAuthenticationResponse({ ...expected, credential: known.credential }));
    return outcome?.verified ? `You are signed in as ${known?.username}` : 'That passkey is not known here';
  }

  return async (request, response) => {
    const send = (type: string, body: string | Buffer): void =>
      void response.writeHead(200, { 'content-type': `${type}; charset=utf-8` }).end(body);
    if (request.url === '/passkeys/library.js') return send('text/javascript', readFileSync(LIBRARY));
    if (request.method !== 'POST') return send('text/html', page(BODY));
    send('application/json', JSON.stringify(await step(request).catch((error) => `Refused: ${error.message}`)));
  };
}
