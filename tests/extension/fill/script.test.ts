import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { bundle, ORIGIN, startBrowser } from './harness.ts';

const LOGIN = '<form><input name="user"><input type="password" name="pass"><button>Sign in</button></form>';
const values = { username: 'me@example.org', password: 'Held-now-1' };

const SHADOW_MEMBERS = `for (const [parent, tag] of [...[...document.forms].map((form) => [form, 'input type=hidden']), [document.body, 'img hidden']]) {
  const names = ['host', 'form'];
  for (const name in tag.startsWith('img') ? document : parent) names.push(name);
  parent.insertAdjacentHTML('beforeend', names.map((name) => '<' + tag + ' name=' + name + '>').join(''));
}`;

let tab;
beforeAll(async () => {
  tab = await startBrowser();
});
afterAll(() => tab?.close());

const typed = async () => (await tab.boxes()).map((box) => box.value);
const top = async () => (await tab.surveys())[0];
const passwords = (...labels) => labels.map((label) => `<input type="password" placeholder="${label}">`).join('');
const orderFor = ({ documentToken, origin }) => ({ documentToken, origin, purpose: 'login', values });

describe('frameworks', () => {
  let script;
  beforeAll(async () => {
    const define = { 'process.env.NODE_ENV': '"production"' };
    script = await bundle('tests/extension/fill/framework-forms.js', { platform: 'browser', transform: { define } });
  });
  async function mount(call) {
    await tab.show('<div id="root"></div>');
    await tab.page.evaluate(`${script};${call}`);
    await tab.page.waitForSelector('input');
  }
  const state = () => tab.page.$eval('output', (output) => JSON.parse(output.textContent));

  test('React holds both values in its state', async () => {
    await mount('reactLogin(root)');
    expect(await tab.fill('login', values)).toEqual({ filled: ['username', 'password'], tooLong: [] });
    await expect.poll(state).toEqual(values);
  });

  test('Vue holds both values, though its password box appears only after the username', async () => {
    await mount('vueLogin(root)');
    expect((await tab.fill('login', values)).filled).toEqual(['username', 'password']);
    await expect.poll(state).toEqual(values);
  });

  test('a login in two steps takes one fill for each, and the user moves it on', async () => {
    await mount('reactLogin(root, true)');
    expect((await tab.fill('login', values)).filled).toEqual(['username']);
    expect(await tab.page.evaluate('submissions')).toBe(0);
    await tab.page.keyboard.press('Enter');
    await tab.page.waitForSelector('[type=password]');
    expect((await tab.fill('login', values)).filled).toEqual(['password']);
    await expect.poll(state).toEqual(values);
  });
});

describe('a fill', () => {
  test('leaves the username alone when the account has none', async () => {
    await tab.show(LOGIN);
    await tab.page.type('[name=user]', 'typed');
    expect((await tab.fill('login', { ...values, username: '' })).filled).toEqual(['password']);
    expect(await typed()).toEqual(['typed', values.password]);
  });

  test('writes a value whole past maxlength, and says so', async () => {
    await tab.show(LOGIN.replace('name="pass"', 'maxlength="8"'));
    expect((await tab.fill('login', values)).tooLong).toEqual([{ role: 'password', maxlength: 8 }]);
    expect(await typed()).toEqual([values.username, values.password]);
  });

  test('does not report a value that the page threw away', async () => {
    await tab.show(LOGIN.replace('name="pass"', `oninput="this.value=''"`));
    expect((await tab.fill('login', values)).filled).toEqual(['username']);
  });

  test('sends the events of typing, in order', async () => {
    const events = ['focusin', 'keydown', 'input', 'keyup', 'change', 'focusout'];
    await tab.show(`<input type="password"><script>seen = [];
      for (const type of ${JSON.stringify(events)}) addEventListener(type, () => seen.push(type));</script>`);
    await tab.fill('login', values);
    expect(await tab.page.evaluate('seen')).toEqual(events);
  });

  test('is refused by the document that replaced the one surveyed', async () => {
    await tab.show(LOGIN);
    const order = orderFor(await top());
    expect((await top()).documentToken).toBe(order.documentToken);
    await tab.page.reload();
    await top();
    expect(await tab.send(0, order)).toEqual({ refused: 'wrong-document', filled: [], tooLong: [] });
    expect(await typed()).toEqual(['', '']);
  });

  test('is refused when it is meant for another origin', async () => {
    await tab.show(LOGIN);
    const report = await tab.send(0, { ...orderFor(await top()), origin: 'http://example.com' });
    expect(report.refused).toBe('wrong-document');
    expect(await typed()).toEqual(['', '']);
  });

  test('is refused in a sandboxed frame, even if the order names its opaque origin', async () => {
    await tab.show('<iframe sandbox="allow-scripts" src="/login" width="600"></iframe>', { '/login': LOGIN });
    const [, frame] = await tab.surveys();
    expect(frame.origin).toBe('null');
    expect((await tab.send(frame.frameId, orderFor(frame))).refused).toBe('wrong-document');
    expect(await typed()).toEqual(['', '']);
  });

  test('does not follow a field that is moved into another document on focus', async () => {
    const moving = LOGIN.replace('name="pass"', 'onfocus="frames[0]?.document.body.append(this)"');
    await tab.show(`${moving}<iframe src="/blank"></iframe>`, { '/blank': '<p>Blank</p>' });
    expect((await tab.fill('login', values)).filled).toEqual(['username']);
    expect(await typed()).toEqual([values.username, '']);
  });
});

describe('a username that is no email address', () => {
  const fillIn = async (boxes, username = 'kim') => {
    await tab.show(`<form>${boxes}<input type="password"><button>Sign in</button></form>`);
    return tab.fill('login', { ...values, username });
  };

  test.each(['type="email"', 'placeholder="Email address"', 'name="email"', 'placeholder="User e-mail"'])(
    'stays out of the box %s, and the report says why',
    async (box) => {
      expect(await fillIn(`<input placeholder="Company"><input ${box}>`)).toMatchObject({ wantsEmail: true });
      expect(await typed()).toEqual(['', '', values.password]);
    },
  );

  test.each([
    'type="email" placeholder="Email or phone"',
    'name="email" placeholder="Login"',
    'placeholder="Benutzername / E-Mail"',
  ])('goes in the box %s', async (box) => {
    await fillIn(`<input ${box}>`);
    expect(await typed()).toEqual(['kim', values.password]);
  });

  test.each([
    ['<input placeholder="Nickname"><input type="email" autocomplete="username">', 'kim', ['kim', '']],
    ['<input placeholder="Card number"><input placeholder="Username">', '4500 1234', ['4500 1234', '']],
    ['<input placeholder="Card number"><input placeholder="Username">', 'kim', ['', 'kim']],
  ])('goes in the box that suits it of %s', async (boxes, username, expected) => {
    await fillIn(boxes, username);
    expect(await typed()).toEqual([...expected, values.password]);
  });
});

test.each(['login/interleaved-table', 'login/twins-text-on-view', 'change/settings-page', 'code/by-heading'])(
  'elements named after every member of a form and of the document change nothing in %s',
  async (name) => {
    const purpose = name.split('/')[0];
    const outcome = async (prepare) => {
      await tab.open('tests/pages', `${name}.html`);
      await tab.page.evaluate(prepare);
      const report = await tab.fill(purpose, { ...values, newPassword: 'Fresh-one-2', code: '492817' });
      return [report, (await top()).forms, await tab.read('otpLinks'), await tab.read('typedLogin')];
    };
    const usual = await outcome('');
    expect(usual[0].filled).not.toEqual([]);
    expect(await outcome(SHADOW_MEMBERS)).toEqual(usual);
  },
);

describe('a typed login', () => {
  async function typeAll(...texts) {
    for (const [index, box] of (await tab.page.$$('input')).entries()) await box.type(texts[index] ?? '');
  }

  test('is read exactly, and a survey says only that it is there', async () => {
    await tab.show(LOGIN);
    expect((await top()).forms.login.typed).toBe(false);
    await typeAll('Me', ' by händ 7! ');
    expect((await top()).forms.login.typed).toBe(true);
    expect(JSON.stringify(await tab.surveys())).not.toContain('händ');
    expect(await tab.read('typedLogin')).toEqual({ username: 'Me', password: ' by händ 7! ' });
    expect(await tab.read('typedLogin', { documentToken: 'another' })).toBeUndefined();
  });

  test('has the new password of a change form, or the old one while there is no other', async () => {
    await tab.show(passwords('Old password', 'New password', 'Repeat'));
    await typeAll('old');
    expect(await tab.read('typedLogin')).toEqual({ username: '', password: 'old' });
    await typeAll('', 'new', 'new');
    expect(await tab.read('typedLogin')).toEqual({ username: '', password: 'new', isNew: true });
  });

  test.each([
    ['<input type="hidden" name="username" value="Kim">', 'Kim'],
    ['<input hidden autocomplete="username" value="Kim"><input type="hidden" name="email_hash" value="x">', 'Kim'],
    ['<input type="hidden" name="login_token" value="x">', ''],
    ['<input name="user" value="Username">', ''],
  ])('has the name that the page holds in %s', async (box, username) => {
    await tab.show(`<form>${box}<input type="password"><button>Sign in</button></form>`);
    await tab.page.type('[type=password]', 'mine');
    expect((await top()).forms.login.username).toBe(username);
    expect(await tab.read('typedLogin')).toEqual({ username, password: 'mine' });
  });

  test('has the identifier that was typed, of two', async () => {
    await tab.show(`<input placeholder="Card number"><input placeholder="Username">${passwords('Password')}`);
    await typeAll('4500', '', 'mine');
    expect(await tab.read('typedLogin')).toEqual({ username: '4500', password: 'mine' });
  });

  test('is not what PGen filled, until the user edits it', async () => {
    await tab.show(LOGIN);
    await tab.fill('login', values);
    expect((await top()).forms.login.typed).toBe(false);
    await tab.page.keyboard.type('x');
    expect(await tab.read('typedLogin')).toEqual({ ...values, password: `${values.password}x` });
  });

  test.each([
    ['changes its type', `pass.type = 'text'`],
    [
      'replaces it',
      `pass.replaceWith(Object.assign(document.createElement('input'), { name: 'pass', value: pass.value }))`,
    ],
    ['shows a twin', `Object.assign(twin, { hidden: false, value: pass.value }); pass.hidden = true`],
  ])('is not what PGen filled, after a "show" switch that %s', async (_, toggle) => {
    await tab.show(LOGIN.replace('<button>', '<input name="twin" placeholder="Password" hidden><button>'));
    await tab.fill('login', values);
    await tab.page.evaluate(`{ const { pass, twin } = document.forms[0]; ${toggle} }`);
    expect((await top()).forms.login).toMatchObject({ roles: ['username', 'password'], typed: false });
    await tab.page.type('input:not([hidden], [name=user])', 'x');
    expect((await top()).forms.login.typed).toBe(true);
  });

  test.each([
    ['Identifiant', 'Mot de passe'],
    ['Jina', 'Nenosiri'],
  ])('is not the captions %s and %s, which the markup put in the boxes', async (name, word) => {
    await tab.show(LOGIN.replace('"user"', `"user" value="${name}"`).replace('"pass"', `"pass" value="${word}"`));
    const none = { typed: false, username: '' };
    expect((await top()).forms).toMatchObject({ login: none, signup: none });
  });

  test('tells a username that the page gave from one that the user typed', async () => {
    await tab.show(LOGIN.replace('"user"', '"user" value="your@email.com"'));
    expect((await top()).forms.login).toMatchObject({ username: 'your@email.com', nameIsGiven: true });
    await typeAll('x');
    expect((await top()).forms.login.nameIsGiven).toBeUndefined();
  });

  test('is read where the page copies it into the markup, as React does', async () => {
    await tab.show(LOGIN.replace('<form', '<form oninput="event.target.defaultValue = event.target.value"'));
    await typeAll('superuser', 'password');
    expect(await tab.read('typedLogin')).toEqual({ username: 'superuser', password: 'password' });
  });

  test.each(['type="password" value="••••••"', 'name="pass" value="Password"'])('is not the prompt %s', async (box) => {
    await tab.show(`<form><input name="user"><input ${box}><button>Sign in</button></form>`);
    expect((await top()).forms.login.typed).toBe(false);
  });
});

test('otpauth links are found as links, text and values, unless they are hidden', async () => {
  const link = (name) => `otpauth://totp/${name}?secret=JBSWY3DP&issuer=Shop`;
  await tab.show(`<a href="${link('a')}">Open the app</a><p>Or paste ${link('b')} there</p><input value="${link('c')}">
    <a hidden href="${link('d')}">Hidden</a><script>const seed = "${link('e')}";</script>`);
  expect(await tab.read('otpLinks')).toEqual(['a', 'b', 'c'].map(link));
});

describe('a survey', () => {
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
});
