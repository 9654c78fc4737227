// One browser serves all the tests of the fill script, since starting it takes longer than most of them.
import { afterAll, beforeAll } from 'vitest';
import { startBrowser } from '../harness.ts';

export const LOGIN = '<form><input name="user"><input type="password" name="pass"><button>Sign in</button></form>';
export const values = { username: 'me@example.org', password: 'Held-now-1' };

export const passwords = (...labels) =>
  labels.map((label) => `<input type="password" placeholder="${label}">`).join('');

export let tab;

export function useBrowser() {
  beforeAll(async () => {
    tab = await startBrowser();
  });
  afterAll(() => tab?.close());
}

export const top = async () => (await tab.surveys())[0];
