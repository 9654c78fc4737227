// What a fill writes, and where it refuses to.
import { beforeAll, describe, expect, test } from 'vitest';
import { bundle } from '../harness.ts';
import { LOGIN, tab, top, values } from './shared.ts';

const SHADOW_MEMBERS = `for (const [parent, tag] of [...[...document.forms].map((form) => [form, 'input type=hidden']), [document.body, 'img hidden']]) {
  const names = ['host', 'form'];
  for (const name in tag.startsWith('img') ? document : parent) names.push(name);
  parent.insertAdjacentHTML('beforeend', names.map((name) => '<' + tag + ' name=' + name + '>').join(''));
}`;

const typed = async () => (await tab.boxes()).map((box) => box.value);
const orderFor = ({ documentToken, origin }) => ({ documentToken, origin, purpose: 'login', values });

export function describeFilling() {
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
}
