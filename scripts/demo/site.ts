// A small site where one can sign up, log in, change a password and use a passkey. It keeps its accounts in memory.
import type { IncomingMessage, RequestListener } from 'node:http';
import { text } from 'node:stream/consumers';

export type Passwords = Map<string, string>;

const STYLE = `body { max-width: 26rem; margin: 4rem auto; font: 16px/1.5 system-ui, sans-serif; color-scheme: light dark }
  nav { display: flex; gap: 1.5rem } label { display: block; margin: 1rem 0 }
  input, button { display: block; box-sizing: border-box; width: 100%; padding: .5rem; font: inherit }`;
const USERNAME = '<label>Email <input name="username" type="email" autocomplete="username" required></label>';
const CURRENT = '<label>Password <input name="password" type="password" autocomplete="current-password"></label>';
const NEW = `<label>New password <input name="new" type="password" autocomplete="new-password" minlength="20"
  passwordrules="required: upper; required: lower; required: digit; required: [-_]"></label>
  <label>New password again <input name="again" type="password" autocomplete="new-password"></label>`;
const FORMS = new Map([
  ['/signup', form('Sign up', USERNAME + NEW, 'Type an address, open PGen (Alt+Shift+L) and create an account.')],
  ['/login', form('Log in', USERNAME + CURRENT, 'Open PGen (Alt+Shift+L) and press Enter.')],
  ['/change', form('Change password', USERNAME + CURRENT + NEW, 'Open PGen and choose Change password.')],
]);

/** Serves /signup, /login, /change and /passkeys. `passwords` holds what the site knows, by username. */
export function demoSite(passwords: Passwords = new Map()): RequestListener {
  let passkeys: Promise<RequestListener> | undefined;
  return async (request, response) => {
    const path = request.url?.split('?')[0] ?? '';
    if (path.startsWith('/passkeys')) {
      passkeys ??= import('./passkey-site.ts').then(({ passkeySite }) => passkeySite(page));
      return (await passkeys)(request, response);
    }
    const shown = FORMS.get(path);
    const body = shown && request.method === 'POST' ? `<h1>${await submit(path, request, passwords)}</h1>` : shown;
    if (!body) return void response.writeHead(302, { location: '/signup' }).end();
    response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(page(body));
  };
}

async function submit(path: string, request: IncomingMessage, passwords: Passwords): Promise<string> {
  const sent = new URLSearchParams(await text(request).catch(() => ''));
  const [username, next] = [sent.get('username') ?? '', sent.get('new') ?? ''];
  if (path === '/signup' && passwords.has(username)) return 'That address is taken';
  if (path !== '/signup' && passwords.get(username) !== (sent.get('password') ?? '')) return 'Wrong password';
  if (path === '/login') return 'You are logged in';
  if (next !== sent.get('again')) return 'The two passwords differ';
  if (next.length < 20 || !/[-_]/.test(next)) return 'A password needs 20 characters, with a - or a _';
  passwords.set(username, next);
  return path === '/signup' ? 'Your account is ready' : 'Your password is changed';
}

function form(title: string, fields: string, help: string): string {
  return `<h1>${title}</h1><p>${help}</p><form method="post">${fields}<button>${title}</button></form>`;
}

function page(body: string): string {
  return `<!doctype html><html lang="en"><title>Demo site</title><link rel="icon" href="data:,"><style>${STYLE}</style>
    <nav><a href="/signup">Sign up</a><a href="/login">Log in</a><a href="/change">Change password</a>
    <a href="/passkeys">Passkeys</a></nav>${body}`;
}
