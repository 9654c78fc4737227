// What is read of a login that the user has typed.
import { expect, test } from 'vitest';
import { LOGIN, passwords, tab, top, values } from './shared.ts';

export function describeTypedLogins() {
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
}
