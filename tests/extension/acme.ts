// Acme, a small site whose sign-up, login and change of password each take several steps. It checks what it is given.
import { text } from 'node:stream/consumers';
import encodeQR from 'qr';
import { submit } from '../support/browser.ts';
import { filled } from './popup/steps.ts';

/** A period so long that the code stays the same throughout. */
export const seedFor = (name) => `otpauth://totp/Acme:${name}?secret=JBSWY3DPEHPK3PXP&period=100000000`;

const box = (label, name, more = '') => `<p><label>${label} <input name="${name}" ${more}></label></p>`;
const secret = (label, name) => box(label, name, 'type="password"');
const form = (heading, action, boxes, button) =>
  `<h1>${heading}</h1><form method="post" action="${action}">${boxes}<button>${button}</button></form>`;
const NEW = secret('New password', 'new') + secret('New password again', 'again');
const CODE = box('Code from your app', 'code', 'autocomplete="one-time-code"');

/** Serves Acme under /acme/ on every host. `users` maps each name to its password. */
export function serveAcme(web) {
  const site = { users: new Map(), name: '', pending: '', showsName: false };
  const who = () => (site.showsName ? `<p>Signed in as <b>${site.name}</b></p>` : '');
  const isWeak = (password) => password.length < 12;
  const pages = {
    login: () => form('Log in', 'password', box('Username', 'username'), 'Next'),
    password({ username }) {
      site.name = username ?? site.name;
      return who() + form('Log in', 'code', secret('Password', 'password'), 'Log in');
    },
    code: ({ password }) =>
      site.users.get(site.name) === password
        ? form('One more step', 'home', CODE, 'Verify')
        : '<h1>Wrong password</h1>',
    home: () => '<h1>Welcome</h1>',
    join: () => form('Sign up', 'choose', box('Email', 'username', 'type="email"'), 'Continue'),
    choose({ username }) {
      if (site.users.has(username)) return pages.join().replace('Sign up', 'Sign up: that name is taken');
      site.name = username;
      return form('Sign up', 'joined', NEW, 'Create account');
    },
    joined(fields) {
      site.users.set(site.name, fields.new);
      return '<h1>Your account is ready</h1>';
    },
    change: () => who() + form('Change password', 'changed', secret('Current password', 'password') + NEW, 'Save'),
    changed({ password, new: next = site.pending }) {
      if (site.users.get(site.name) !== password) return '<h1>Wrong password</h1>';
      if (isWeak(next)) return pages.change().replace('Change password', 'Change password: too short');
      site.users.set(site.name, next);
      return '<h1>Your password is changed</h1>';
    },
    renew: () => form('Choose a new password', 'confirm', NEW, 'Continue'),
    confirm(fields) {
      site.pending = fields.new;
      return form('Is it you?', 'changed', secret('Password', 'password'), 'Confirm');
    },
    codes: () => `<h1>Scan this</h1><div style="width: 240px">${encodeQR(seedFor(site.name), 'svg')}</div>`,
  };
  for (const [path, page] of Object.entries(pages)) {
    web.pages[`/acme/${path}`] = async (request, response) => {
      const fields = Object.fromEntries(new URLSearchParams(await text(request)));
      response.writeHead(200, { 'content-type': 'text/html; charset=utf-8' }).end(`<!doctype html>${page(fields)}`);
    };
  }
  return site;
}

/** Types into the page as its user would, over what the boxes hold. */
export async function typeIn(frame, fields) {
  for (const [name, value] of Object.entries(fields)) {
    await frame.$eval(`[name=${name}]`, (input) => input.select());
    await frame.type(`[name=${name}]`, value);
  }
}

/** Waits for the popup to fill and close, and sends the form. Gives what it held, and the site's answer as `heading`. */
export async function sendFilled(browser) {
  const fields = await filled(browser);
  return { ...fields, heading: await submit(browser.page) };
}

export async function enterAndSend(browser) {
  await (await browser.popup()).enter();
  return sendFilled(browser);
}
