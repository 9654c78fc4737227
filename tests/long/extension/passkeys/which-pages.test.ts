// Which pages PGen answers, and how often, with passkeys on for all sites in real Chromium.
import { beforeAll, expect, test } from 'vitest';
import { audit, eventually, inBackground } from '../../../extension/helpers.ts';
import {
  browser,
  isOnAt,
  page,
  settings,
  setUp,
  user,
  visit,
  visitReal,
} from '../../../extension/passkeys/all-sites.ts';
import {
  call,
  choose,
  creating,
  getting,
  outcome,
  question,
  questionCount,
} from '../../../extension/passkeys/helpers.ts';
import { LOGIN_FORM } from '../../../support/browser.ts';
import { checkRegistration } from '../../../support/passkeys/verifiers.ts';

beforeAll(setUp);

test('all sites are on but the exceptions, which the popup and the settings page add', async () => {
  expect([await isOnAt('http://localhost:80'), await isOnAt('https://a.test')]).toEqual([true, true]);
  const popup = await browser.popup();
  await choose(popup, 'Turn off passkeys');
  await popup.sees('Use PGen for passkeys');
  await call(page, getting());
  expect(await outcome(page)).toBe('Browser');
  await browser.closePopup();

  await settings.page.bringToFront();
  await settings.page.reload();
  await settings.sees('a.test');
  await settings.page.type('[placeholder="example.com"]', 'https://www.B.test/login\n');
  await settings.sees('b.test');
  await settings.page.setViewport({ width: 900, height: 1400 });
  await audit(settings, 'passkey-settings');
  expect([await isOnAt('https://a.test'), await isOnAt('https://id.b.test'), await isOnAt('https://c.test')]).toEqual([
    false,
    false,
    true,
  ]);
  await settings.page.bringToFront();
  for (const site of ['a.test', 'b.test']) {
    await settings.click(`Remove ${site}`);
    await eventually(settings.text).not.toContain(site);
  }
  expect([await isOnAt('https://a.test'), await isOnAt('https://b.test')]).toEqual([true, true]);
});

test('without a gesture a page opens the window once, however it reloads, and again after a click', async () => {
  // Looking into the page would count as a gesture, so it reports to the server.
  const heard = [];
  browser.web.pages['/heard'] = (request, response) => response.end(String(heard.push(request.url.split('?')[1])));
  const nagging = `<button>Sign in</button> <a href="?next">Next</a><script>
    const ask = () => navigator.credentials.get({ publicKey: { challenge: new Uint8Array(8) } })
      .catch(({ name }) => fetch('/heard?' + name));
    document.querySelector('button').onclick = ask;
    ask().then(ask).then(() => location.search || (location.search = 'again'));
  </script>`;
  await browser.visit('https://nagging.test/nag', nagging);
  await (await question(browser)).click('Cancel');
  await eventually(() => heard).toEqual(['NotAllowedError', 'Browser', 'Browser', 'Browser']);
  await Promise.all([page.waitForNavigation(), page.click('a')]);
  await (await question(browser)).click('Cancel');
  await eventually(() => heard.slice(4)).toEqual(['NotAllowedError', 'Browser']);
  await page.click('button');
  await (await question(browser)).sees('PGen has no passkey');
});

test('a click does not let a page open the window again and again', async () => {
  const heard = [];
  browser.web.pages['/insisted'] = (request, response) => response.end(String(heard.push(request.url.split('?')[1])));
  const insisting = `<button>Sign in</button><script>
    const ask = () => navigator.credentials.get({ publicKey: { challenge: new Uint8Array(8) } })
      .catch(({ name }) => fetch('/insisted?' + name));
    document.querySelector('button').onclick = () => [1, 2, 3, 4].forEach(() => ask());
  </script>`;
  await browser.visit('https://insisting.test/insist', insisting);
  await page.click('button');
  await eventually(() => heard.toSorted()).toEqual(['AbortError', 'Browser', 'Browser']);
  await eventually(() => questionCount(browser)).toBe(1);
  await visit('https://insisting.test');
  await eventually(() => questionCount(browser)).toBe(0);
});

test('a related origin is served by the browser, and a false claim gets its SecurityError', async () => {
  const [origin, id] = ['https://settings.example.org', 'accounts.example.com'];
  browser.web.pages['/.well-known/webauthn'] = (_, response) =>
    response.writeHead(200, { 'content-type': 'application/json' }).end(JSON.stringify({ origins: [origin] }));
  await visitReal(origin);
  const session = await page.createCDPSession();
  await session.send('WebAuthn.enable');
  const options = { protocol: 'ctap2', transport: 'usb', hasUserVerification: true, isUserVerified: true };
  await session.send('WebAuthn.addVirtualAuthenticator', { options });
  await call(page, creating('me', { rp: { name: 'Test', id } }));
  await checkRegistration(await outcome(page), origin, id);
  // The covered prototypes still serve the browser's own credentials.
  expect(await page.evaluate('Object.keys(credential).length + credential.type')).toBe('0public-key');
  await visitReal('https://unrelated.test');
  await call(page, getting({ rpId: id }));
  expect([await outcome(page), questionCount(browser)]).toEqual(['SecurityError', 0]);
  expect(await user.json('passkeys', 'list', id)).toEqual([]);
  await session.detach();
});

test('a page’s Permissions-Policy holds whichever kind the page names', async () => {
  browser.web.pages['/policy'] = (_, response) =>
    response
      .writeHead(200, { 'content-type': 'text/html', 'permissions-policy': 'publickey-credentials-get=()' })
      .end(LOGIN_FORM);
  await browser.visit('https://policy.test/policy');
  const isTaken = (word, kind) =>
    page.evaluate(
      (detail) => !document.dispatchEvent(new CustomEvent('pgen-passkeys-ask', { detail, cancelable: true })),
      `1 ${word} ${JSON.stringify({ request: { kind, challenge: '' }, conditional: false })}`,
    );
  expect([await isTaken('get', 'get'), await isTaken('create', 'get'), await isTaken('create', 'create')]).toEqual([
    false,
    false,
    true,
  ]);
});

test('turning it off for all sites ends it in open tabs and in new ones', async () => {
  await visit('https://open.test');
  await settings.page.bringToFront();
  await settings.toggle('Use PGen for passkeys on all sites');
  await eventually(settings.text).not.toContain('Add exception');
  await page.bringToFront();
  await call(page, getting());
  expect([await outcome(page), await isOnAt('https://open.test')]).toEqual(['Browser', false]);
  await eventually(() => inBackground(browser, async () => (await chrome.permissions.getAll()).origins)).toEqual([]);
});
