// Runs the fill script as the extension does, in the isolated world of real Chromium, without popup or host.
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { rolldown } from 'rolldown';

export async function bundle(input, options = {}) {
  const build = await rolldown({ input, ...options });
  const { output } = await build.generate({ format: 'iife' });
  await build.close();
  return output[0].code;
}

/** Installs a bare extension that holds only the fill script. Its calls go to the active tab. */
export async function installFillScript(browser, home) {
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
  return { surveys, send, fill };
}
