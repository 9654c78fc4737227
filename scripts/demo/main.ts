// `npm start`: the whole product on loopback, in a folder that is removed at the end.
import { once } from 'node:events';
import { mkdirSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { CHROME_EXTENSION_ID } from '../../core/protocols/native.ts';
import { type Chromium, launchChromium } from './chromium.ts';
import { Sandbox } from './sandbox.ts';
import { demoSite, type Passwords } from './site.ts';
import { passkeyTour, tour, USERNAME } from './tour.ts';

let steps = 0;

function step(text: string): void {
  console.log(`${++steps}. ${text}`);
}

/** What the browser needs to reach the user's screen, if there is one. */
function displayVariables(): Record<string, string> | undefined {
  const { DISPLAY, XAUTHORITY, WAYLAND_DISPLAY, XDG_RUNTIME_DIR = '' } = process.env;
  if (DISPLAY) return { DISPLAY, XAUTHORITY: XAUTHORITY ?? join(homedir(), '.Xauthority') };
  if (!WAYLAND_DISPLAY) return process.platform === 'darwin' ? {} : undefined;
  return { WAYLAND_DISPLAY: resolve(XDG_RUNTIME_DIR, WAYLAND_DISPLAY), XDG_SESSION_TYPE: 'wayland' };
}

function pinToToolbar(userDataDir: string): void {
  mkdirSync(join(userDataDir, 'Default'), { recursive: true });
  const preferences = { extensions: { pinned_extensions: [CHROME_EXTENSION_ID] }, credentials_enable_service: false };
  writeFileSync(join(userDataDir, 'Default/Preferences'), JSON.stringify(preferences));
}

async function demo(sandbox: Sandbox, interrupted: Promise<unknown>): Promise<void> {
  await sandbox.start(step);
  const passwords: Passwords = new Map();
  const site = createServer(demoSite(passwords)).listen(0, '127.0.0.1').unref();
  await once(site, 'listening');
  const origin = `http://localhost:${(site.address() as AddressInfo).port}`;
  const display = displayVariables();
  const { userDataDir, env } = sandbox;
  pinToToolbar(userDataDir);
  const extension = resolve('dist/chrome');
  const chromium = await launchChromium({ extension, userDataDir, env: { ...env, ...display }, headless: !display });
  try {
    const work = display ? handOver(chromium, origin) : runAlone(chromium, origin, sandbox, passwords);
    await Promise.race([interrupted, work]);
  } finally {
    await chromium.browser.close();
  }
}

async function runAlone(chromium: Chromium, origin: string, sandbox: Sandbox, passwords: Passwords): Promise<void> {
  step('Started Chromium with the extension, headless because there is no display');
  const page = await chromium.browser.newPage();
  await tour(chromium, page, origin, step);
  const { host } = new URL(origin);
  if (sandbox.pgen(host) !== passwords.get(USERNAME)) throw new Error('pgen printed another password.');
  step(`In a terminal, "pgen ${host}" prints the same password`);
  await passkeyTour(chromium, page, origin, step);
  step(`"pgen passkeys list" prints: ${sandbox.pgen('passkeys', 'list')}`);
}

async function handOver({ browser }: Chromium, origin: string): Promise<void> {
  const [page = await browser.newPage()] = await browser.pages();
  await page.goto(`${origin}/signup`);
  step(`Opened ${origin}/signup. Sign up and log in with the PGen button or Alt+Shift+L.`);
  step(`To try a passkey, go to ${origin}/passkeys. Close the browser to end.`);
  await new Promise((closed) => browser.once('disconnected', closed));
}

async function main(): Promise<void> {
  const interrupted = Promise.race([once(process, 'SIGINT'), once(process, 'SIGTERM')]);
  const sandbox = new Sandbox();
  try {
    await demo(sandbox, interrupted);
  } catch (error) {
    console.error(`The demo failed: ${error instanceof Error ? error.message : error}`);
    process.exitCode = 1;
  } finally {
    sandbox.remove();
  }
}

void main();
