// Passkeys in everyday use, in real Chromium.
import { beforeAll, expect, test } from 'vitest';
import { LOGIN_FORM } from '../../support/browser.ts';
import { signIn } from '../../support/passkeys/host.ts';
import { checkRegistration, userOf } from '../../support/passkeys/verifiers.ts';
import { addAccount, audit } from '../helpers.ts';
import {
  browser,
  host,
  page,
  passkeysFor,
  SAVE,
  SIGN,
  setUp,
  signedInAs,
  user,
  visit,
  visitReal,
  WAIT,
} from './all-sites.ts';
import { answer, call, creating, getting, named, outcome, question } from './helpers.ts';

beforeAll(setUp);

test('the user who is typed or selected signs in, and each is shown once', async () => {
  const origin = 'https://who.test';
  await addAccount(user, 'who.test', 'dan');
  await passkeysFor(origin, 'dan', 'erin');
  await visit(origin);
  await call(page, getting(), WAIT);
  let popup = await browser.popup();
  await popup.sees(SIGN);
  expect((await popup.text()).match(/dan|erin|passkey only/g)).toEqual(['dan', 'erin', 'passkey only']);
  await audit(popup, 'passkey-two-users');
  await popup.press('ArrowDown');
  await popup.click(SIGN);
  expect(await signedInAs()).toBe('erin');

  await page.type('[name=username]', 'Erin');
  await call(page, getting(), WAIT);
  popup = await browser.popup();
  await popup.enter();
  expect(await signedInAs()).toBe('erin');
  await answer(browser, getting(), SIGN);
  expect(await signedInAs()).toBe('erin');
});

test('a waiting request waits again after Back', async () => {
  const origin = 'https://back.test';
  await passkeysFor(origin, 'me');
  await visitReal(origin, `${LOGIN_FORM}<script>onpageshow = ({ persisted }) => (window.wasKept = persisted)</script>`);
  await call(page, getting(), WAIT);
  // Chromium does not keep a page that is left while its request is still on its way to the extension.
  await (await browser.popup()).sees(SIGN);
  await browser.closePopup();
  await page.goto(`${origin}/login`);
  await page.goBack();
  expect(await page.evaluate('[wasKept, window.outcome ?? null]')).toEqual([true, null]);
  await (await browser.popup()).click(SIGN);
  expect(await signedInAs()).toBe('me');
});

test('a page gets prf results, also through the prototypes, and the browser’s error for wrong inputs', async () => {
  const [origin, a, b] = ['https://vault.test', { first: 'YQ' }, { first: 'Yg', second: 'YQ' }];
  await visitReal(origin);
  const made = await answer(browser, creating('me', { extensions: { prf: { eval: a } } }), SAVE);
  const { results } = (await signIn(host, origin, await checkRegistration(made, origin), { prf: { eval: b } })).prf;
  expect(made.clientExtensionResults).toEqual({ prf: { enabled: true, results: { first: results.second } } });
  const prf = { eval: a, evalByCredential: { [made.id]: b } };
  const signed = await answer(browser, getting({ allowCredentials: named(made), extensions: { prf } }), SIGN);
  expect(signed.clientExtensionResults).toEqual({ prf: { results } });
  const borrowed = await page.evaluate(() => {
    const { prototype } = PublicKeyCredential;
    const { first } = prototype.getClientExtensionResults.call(credential).prf.results;
    return [
      prototype.toJSON.call(credential),
      Reflect.get(prototype, 'id', credential),
      first instanceof ArrayBuffer && [...new Uint8Array(first)],
    ];
  });
  expect(borrowed).toEqual([signed, signed.id, [...Buffer.from(results.first, 'base64url')]]);

  for (const [options, error] of [
    [creating('me', { extensions: { prf } }), 'NotSupportedError'],
    [getting({ extensions: { prf } }), 'NotSupportedError'],
    [getting({ allowCredentials: named({ id: 'AAAA' }), extensions: { prf } }), 'SyntaxError'],
  ]) {
    await call(page, options);
    expect(await outcome(page)).toBe(error);
  }
});

test('signals reach PGen and the browser, and the capabilities are PGen’s', async () => {
  const [origin, rpId] = ['https://signals.test', 'signals.test'];
  const [ann] = await passkeysFor(origin, 'ann', 'bob', 'cy');
  await visitReal(origin);
  const signal = (name, options) =>
    page.evaluate((method, given) => PublicKeyCredential[method](given).then(String, (error) => error.name), name, {
      rpId,
      ...options,
    });
  expect([
    await signal('signalUnknownCredential', { credentialId: ann.credential.id }),
    await signal('signalAllAcceptedCredentials', { userId: userOf('bob').id, allAcceptedCredentialIds: [] }),
    await signal('signalCurrentUserDetails', { userId: userOf('cy').id, name: 'cyril', displayName: '' }),
    await signal('signalUnknownCredential', { credentialId: '!' }),
    await signal('signalUnknownCredential', { credentialId: 'AAAA', rpId: 'other.test' }),
  ]).toEqual(['undefined', 'undefined', 'undefined', 'TypeError', 'SecurityError']);
  await call(page, getting());
  const asked = await question(browser);
  await asked.sees(SIGN);
  expect((await asked.text()).match(/ann|bob|cyril|No longer/g)).toEqual([
    'cyril',
    'ann',
    'No longer',
    'bob',
    'No longer',
  ]);
  await audit(asked, 'passkey-disowned');
  expect(await page.evaluate('PublicKeyCredential.getClientCapabilities()')).toMatchObject({
    conditionalGet: true,
    conditionalCreate: false,
    'extension:prf': true,
    'extension:largeBlob': false,
    signalUnknownCredential: true,
  });
});
