// What a page asks for, and which accounts it means. The popup and the shortcut decide alike.
import type { Summary } from '../core/protocols/native.ts';
import type { Forms, PopupParams } from './protocol.ts';

export function matchesPage({ match }: Summary): boolean {
  return match === 'exact' || match === 'subdomain';
}

export function hasSecret({ secrets }: Summary, name: string): boolean {
  return secrets.some(({ field }) => field === name);
}

/** What a login with this account fills, if it has anything to fill. */
export function loginWith(account: Summary): Pick<PopupParams<'fill'>, 'purpose' | 'withCode'> | undefined {
  const withCode = hasSecret(account, 'otp');
  if (hasSecret(account, 'password')) return { purpose: 'login', withCode };
  return withCode ? { purpose: 'code' } : undefined;
}

/** Whether the page asks for a one-time code on a step of its own. */
export function isCodeStep({ code, login }: Forms): boolean {
  return code !== undefined && code.score > (login?.score ?? 0) && !login?.roles.includes('code');
}

/** Any password box could take a new password, but a plain login form scores far lower for that. */
export function takesNewPassword({ signup, login }: Forms): boolean {
  return signup?.roles.includes('newPassword') === true && signup.score >= (login?.score ?? 0) / 2;
}

/** Whether the page is plainly for signing up. Its best login form, focused or not, scores at most a little higher. */
export function isSignUp({ signup, login, change }: Forms): boolean {
  if (!signup?.roles.includes('newPassword') || change?.roles.includes('password')) return false;
  return signup.score > (login?.score ?? 0) - 30;
}

/** Whether the page is plainly for signing up or for changing a password. A login form is neither, even with the focus. */
export function asksForNewPassword(forms: Forms): boolean {
  return isSignUp(forms) || forms.change?.roles.includes('newPassword') === true;
}

export function hasTypedPassword(forms: Forms): boolean {
  return Object.values(forms).some(({ typed }) => typed);
}

/** The username beside a typed password, or else that of the best form. */
export function typedUsername(forms: Forms): string {
  const all = Object.values(forms).sort((a, b) => b.score - a.score);
  const meant = hasTypedPassword(forms) ? all.filter(({ typed }) => typed) : all;
  return meant.find(({ username }) => username !== '')?.username ?? '';
}

export function isSameUser(a: string, b: string): boolean {
  const plain = (username: string): string => username.trim().normalize('NFC').toLowerCase();
  return plain(a) === plain(b);
}

/** Whether a password that was typed beside no username could be any account's. One in a sign-up form is a new one's. */
export function namesNobody(forms: Forms): boolean {
  return typedUsername(forms) === '' && !(isSignUp(forms) && forms.signup?.roles.includes('username'));
}

/** The accounts that match the page and the username in its form, if it holds one. Case counts only as a tie-break. */
export function accountsMeant(accounts: Summary[], forms: Forms): Summary[] {
  const typed = typedUsername(forms).normalize('NFC');
  const own = accounts.filter(matchesPage);
  if (typed === '') return isCodeStep(forms) ? preferring(own, (account) => hasSecret(account, 'otp')) : own;
  const alike = own.filter(({ username }) => isSameUser(username, typed));
  return preferring(alike, ({ username }) => username.trim() === typed);
}

function preferring(accounts: Summary[], test: (account: Summary) => boolean): Summary[] {
  return accounts.some(test) ? accounts.filter(test) : accounts;
}
