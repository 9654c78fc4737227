// What the background script is told about a document.
import { expect, test } from 'vitest';
import { ORIGIN } from '../harness.ts';
import { LOGIN, passwords, tab, top } from './shared.ts';

export function describeSurveys() {
  test.each([
    [LOGIN, ['login', 'signup']],
    [`<input type="email">${passwords('Password')}<button>Sign up</button>`, ['signup', 'login']],
    [`<input type="email">${passwords('Password', 'Repeat')}`, ['signup', 'change']],
    [passwords('Old password', 'New password', 'Repeat'), ['change', 'signup', 'login']],
    [passwords('New password', 'Repeat'), ['change', 'signup']],
    ['<h1>Sign in</h1><input autocomplete="one-time-code">', ['code']],
    ['<input type="search"><input type="email"><button>Subscribe</button>', []],
  ])('ranks the purposes of %s', async (html, purposes) => {
    await tab.show(html);
    const { forms } = await top();
    expect(Object.keys(forms).sort((a, b) => forms[b].score - forms[a].score)).toEqual(purposes);
  });

  test('puts first the form that the user is in', async () => {
    await tab.show(`${LOGIN}<form><input type="email">${passwords('Password', 'Repeat')}</form>`);
    await tab.page.click('[type=email]');
    const { login, signup } = (await top()).forms;
    expect(signup.score).toBeGreaterThan(login.score);
    await tab.page.click('[name=user]');
    const { forms } = await top();
    expect(forms.login.score).toBeGreaterThan(forms.signup.score);
  });

  test('reports the typed username and the rules of a sign-up', async () => {
    await tab.show(`<form><input name="username"><input type="email">
      <input type="password" minlength="10" maxlength="30" passwordrules="required: digit;">
      <input type="password" maxlength="20"><button>Register</button></form>`);
    await tab.page.type('[type=email]', 'new@example.org');
    expect((await top()).forms.signup).toMatchObject({
      roles: ['username', 'newPassword'],
      username: 'new@example.org',
      rules: { passwordrules: 'required: digit;', minlength: 10, maxlength: 20 },
    });
  });

  test("reports a new password's pattern as rules", async () => {
    await tab.show('<input type="email"><input type="password" pattern="[A-Za-z0-9]{8,12}"><button>Register</button>');
    const { passwordrules } = (await top()).forms.signup.rules;
    expect(passwordrules).toMatch(/^minlength: 8; maxlength: 12; allowed: \[\w{62}\];$/);
  });

  test('says which frames are visible, where each is, and which has the focus', async () => {
    const other = 'http://login.example.net';
    await tab.show(`<iframe src="/blank" style="opacity:0"></iframe><iframe src="${other}/login"></iframe>`, {
      '/blank': '<p>Blank</p>',
      '/login': LOGIN,
    });
    await (await tab.page.waitForFrame(`${other}/login`)).focus('[name=user]');
    await expect.poll(async () => (await top()).focused).toBe(false);
    const [outer, ...inner] = await tab.surveys();
    expect(outer).toMatchObject({ origin: ORIGIN, framePath: [], visibleFrames: [{ origin: other, index: 1 }] });
    expect(inner.find(({ origin }) => origin === other)).toMatchObject({ framePath: [1], focused: true });
    expect(inner.find(({ origin }) => origin === ORIGIN)).toMatchObject({ framePath: [0], focused: false });
  });

  test('finds a login after thousands of other boxes, and changes nothing', async () => {
    await tab.show(`<form>${'<p><input name="quantity"></p>'.repeat(2000)}</form>${LOGIN}`);
    const look = () => tab.page.evaluate('[document.documentElement.outerHTML, scrollY, typeof pgenPage]');
    const before = await look();
    expect((await top()).forms.login.roles).toEqual(['username', 'password']);
    expect(await look()).toEqual(before);
  });

  test('finds otpauth links as links, text and values, unless they are hidden', async () => {
    const link = (name) => `otpauth://totp/${name}?secret=JBSWY3DP&issuer=Shop`;
    await tab.show(`<a href="${link('a')}">Open the app</a><p>Or paste ${link('b')} there</p><input value="${link('c')}">
    <a hidden href="${link('d')}">Hidden</a><script>const seed = "${link('e')}";</script>`);
    expect(await tab.read('otpLinks')).toEqual(['a', 'b', 'c'].map(link));
  });
}
