// Runs the fill script as the extension does, in the isolated world of real Chromium, without popup or host.
import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import puppeteer from 'puppeteer-core';
import { rolldown } from 'rolldown';
import { LEAN_CHROMIUM } from '../../support/browser.ts';

export async function bundle(input, options = {}, name = undefined) {
  const build = await rolldown({ input, ...options });
  const { output } = await build.generate({ format: 'iife', name });
  await build.close();
  return output[0].code;
}

/** Installs a bare extension that holds only the fill script. Its calls go to the active tab. */
async function installFillScript(browser, home) {
  const folder = join(home, 'extension');
  mkdirSync(folder);
  writeFileSync(join(folder, 'fill.js'), await bundle('extension/fill/index.ts'));
  writeFileSync(join(folder, 'worker.js'), 'chrome.runtime.onInstalled.addListener(() => {});');
  const manifest = {
    manifest_version: 3,
    name: 'Fill script',
    version: '1',
    permissions: ['scripting'],
    host_permissions: ['<all_urls>'],
    background: { service_worker: 'worker.js' },
  };
  writeFileSync(join(folder, 'manifest.json'), JSON.stringify(manifest));
  const id = await browser.installExtension(folder);
  const worker = await (await browser.waitForTarget((target) => target.url().includes(`${id}/worker.js`))).worker();
  while (!(await worker.evaluate('Boolean(globalThis.chrome?.scripting)')));

  // Source text, so that the test runner's transforms stay out of the browser.
  const inTab = (body) =>
    worker.evaluate(`chrome.tabs.query({ active: true }).then(async ([{ id: tabId }]) => { ${body} })`);
  const surveys = () =>
    inTab(`const target = { tabId, allFrames: true };
      await chrome.scripting.executeScript({ target, files: ['fill.js'] });
      const results = await chrome.scripting.executeScript({ target, func: () => pgenPage.survey() });
      return results.map(({ frameId, result }) => ({ frameId, ...result })).sort((a, b) => a.frameId - b.frameId);`);
  const send = (frameId, order) =>
    inTab(`const [{ result }] = await chrome.scripting.executeScript({
        target: { tabId, frameIds: [${frameId}] }, func: (order) => pgenPage.fill(order), args: [${JSON.stringify(order)}] });
      return result;`);

  /** Fills the best form among the frames of the top document's origin. Resolves to undefined if there is none. */
  async function fill(purpose, values) {
    const all = await surveys();
    const [frame] = all
      .filter(({ origin, forms }) => origin === all[0].origin && forms[purpose])
      .sort((a, b) => b.forms[purpose].score - a.forms[purpose].score);
    return frame && send(frame.frameId, { documentToken: frame.documentToken, origin: frame.origin, purpose, values });
  }

  /** Reads from the top document, or asks it to in the name of another. */
  async function read(what, other = {}) {
    const [{ documentToken, origin }] = await surveys();
    const args = JSON.stringify([{ documentToken, origin, ...other }, what]);
    return inTab(`const [{ result }] = await chrome.scripting.executeScript({
        target: { tabId }, func: (...args) => pgenPage.read(...args), args: ${args} });
      return result ?? undefined;`);
  }
  return { surveys, send, fill, read };
}

export const ORIGIN = 'http://www.example.com';

/** Runs in each page before its own scripts: lists its boxes, closed shadow roots included, and counts submissions. */
const WATCH = `{
  const roots = [document];
  const attach = Element.prototype.attachShadow;
  Element.prototype.attachShadow = function (options) { roots.push(attach.call(this, options)); return roots.at(-1); };
  window.submissions = 0;
  addEventListener('submit', (event) => { event.preventDefault(); window.submissions++; }, true);
  window.boxes = () => roots.flatMap((root) => [...root.querySelectorAll('input, textarea')]).map((box) => ({
    name: box.name || box.id || box.type, role: box.dataset.expect, value: box.value, initial: box.defaultValue,
    usable: !box.disabled && box.checkVisibility({ visibilityProperty: true }) && box.offsetWidth > 1,
    text: !/checkbox|radio|submit|button|reset|image|range|color/.test(box.type),
  })).filter((box) => box.text);
}`;

/** Starts Chromium with the fill script and one tab. Every host name leads to a server on loopback. */
export async function startBrowser() {
  const home = mkdtempSync(join(tmpdir(), 'pgen-fill-'));
  let serve;
  const server = createServer((request, response) => {
    const body = serve?.(new URL(request.url, ORIGIN).pathname);
    response.writeHead(body ? 200 : 204, { 'content-type': 'text/html; charset=utf-8' }).end(body);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const browser = await puppeteer.launch({
    executablePath: process.env.CHROMIUM ?? execFileSync('which', ['chromium'], { encoding: 'utf8' }).trim(),
    userDataDir: join(home, 'browser'),
    pipe: true,
    enableExtensions: true,
    defaultViewport: null,
    networkEnabled: false,
    issuesEnabled: false,
    args: [
      `--host-resolver-rules=MAP * 127.0.0.1:${server.address().port}`,
      '--no-proxy-server',
      '--disable-features=HttpsUpgrades,HttpsFirstBalancedModeAutoEnable',
      '--window-size=1280,1000',
      ...LEAN_CHROMIUM,
      // Hundreds of pages follow each other here. None needs a toolbar to be redrawn, or a process of its own.
      '--kiosk',
      '--disable-features=BackForwardCache,RenderDocument,ProactivelySwapBrowsingInstance',
      ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
    ],
  });
  const script = await installFillScript(browser, home);
  const page = await browser.newPage();
  await page.evaluateOnNewDocument(WATCH);
  return {
    ...script,
    page,
    async open(folder, name) {
      serve = (path) =>
        /\.html$/.test(path) && existsSync(join(folder, path)) ? readFileSync(join(folder, path)) : '';
      await page.goto(`${ORIGIN}/${name}`);
    },
    /** Shows `html` as the tab's page, with `others` at their paths. */
    async show(html, others = {}) {
      serve = (path) => (path === '/' ? `<!doctype html>${html}` : others[path]);
      await page.goto(ORIGIN);
    },
    boxes: async () =>
      (await Promise.all(page.frames().map((frame) => frame.evaluate('window.boxes?.() ?? []')))).flat(),
    async close() {
      await browser.close();
      server.close();
      rmSync(home, { recursive: true, force: true });
    },
  };
}
