// How well each form of the page serves each purpose.
import type { Purpose, Role } from '../../fill-contract.ts';
import { activeElement } from '../page/tree.ts';
import type { Field } from './fields.ts';
import { DIALOG, findGroups, type Group } from './groups.ts';
import { type Intent, intentOf, isInDialog } from './intent.ts';
import { best, codeBoxesOf, likeness, type Passwords, passwordsOf, usernameOf } from './roles.ts';
import { NEW, USER } from './words.ts';

export interface Form {
  purpose: Purpose;
  score: number;
  group: Group;
  fields: Partial<Record<Role, Field[]>>;
}

interface Reading extends Passwords {
  group: Group;
  intent: Intent;
  username: Field | undefined;
  focused: boolean;
}

// Scores before the bonuses for focus and dialogs. Zero means that the form does not serve the purpose.
const CLEAR = 70;
const STEP = 45;
const DOUBTFUL = 15;
const FOCUS_BONUS = 45;
const DIALOG_BONUS = 60;

/** Above zero, a lone password box is for a new password; below, for the current one. */
function novelty({ lone, intent, group }: Reading): number {
  const crowded = group.fields.filter(({ kind }) => kind === 'text').length > 2;
  return (
    Math.max(intent.signup, lone && NEW.test(lone.words) ? Math.max(intent.change, intent.recover) : 0) -
    intent.login +
    (lone?.autocomplete.includes('new-password') ? 1 : 0) -
    (lone?.autocomplete.includes('current-password') ? 3 : 0) +
    (lone && NEW.test(lone.label) ? 2 : 0) +
    (crowded ? 1 : 0)
  );
}

function usernameStepScore({ username, intent, group, focused }: Reading): number {
  if (!username || likeness(username) < 0) return 0;
  const texts = group.fields.filter(({ kind }) => kind === 'text');
  const declared = username.autocomplete.includes('username');
  const support = intent.login + (declared ? 2 : 0) + (group.unseen.length ? 2 : 0);
  const against = Math.max(
    intent.signup,
    intent.recover,
    intent.errand - (intent.next ? 2 : 0),
    texts.length > 2 ? 3 : 0,
  );
  if (against > support || (intent.recover >= 4 && intent.recover >= support)) {
    return focused && !intent.errand && intent.recover ? DOUBTFUL : 0;
  }
  if (likeness(username) === 0) {
    const plausible =
      texts.length === 1 && !codeBoxesOf(group).length && (support >= 2 || (intent.next && intent.loginPage));
    return plausible ? STEP - 10 : 0;
  }
  if (support > 0 || (intent.next && (intent.loginPage || likeness(username) >= 4))) return STEP + Math.min(support, 8);
  return focused || intent.loginPage || USER.test(username.label) ? DOUBTFUL + likeness(username) : 0;
}

function loginScore(reading: Reading): number {
  const { lone, current, fresh, username, intent } = reading;
  if (fresh.length) {
    // One form may serve both to log in and to sign up.
    const doubles = username && intent.login >= Math.max(4, intent.change, intent.recover);
    return current || doubles ? DOUBTFUL : 0;
  }
  if (!lone && !current) return usernameStepScore(reading);
  const doubt = novelty(reading);
  if (doubt >= 3) return reading.focused && doubt < 4 ? DOUBTFUL : 0;
  if (doubt === 2) return STEP - 10;
  const decoy = (lone ?? current)?.shunned && (username?.shunned ?? true);
  return CLEAR - Math.max(doubt, -8) + (username ? 8 : 0) - (decoy ? 30 : 0);
}

function signupScore(reading: Reading): number {
  const { lone, current, fresh, username, intent } = reading;
  if (current) return 0;
  const resets = Math.max(intent.change, intent.recover) > intent.signup;
  if (fresh.length) return resets || !(username || intent.signup) ? STEP : CLEAR + 8 + intent.signup;
  if (!lone) return 0;
  const evidence = novelty(reading);
  return evidence < 2 ? DOUBTFUL + Math.max(evidence, -8) : resets ? STEP : CLEAR + evidence;
}

function changeScore(reading: Reading): number {
  const { lone, current, fresh, username, intent } = reading;
  if (current) return fresh.length ? CLEAR + 20 : intent.change ? DOUBTFUL : 0;
  const resets = Math.max(intent.change, intent.recover) > intent.signup;
  if (fresh.length) return resets || !(username || intent.signup) ? CLEAR + 8 : 0;
  const renews = lone && (NEW.test(lone.words) || lone.autocomplete.includes('new-password'));
  return renews && (resets || (!username && novelty(reading) > 0 && !intent.signup)) ? CLEAR + 4 : 0;
}

/** A score, adjusted for where the form is and whether the user is in it. */
function placed(score: number, { group: { fields }, focused }: Reading): number {
  const all = (test: (field: Field) => boolean): boolean => fields.every(test);
  if (all(({ sight }) => sight === 'behind') || all(({ input }) => input.matches(':disabled'))) return score / 2;
  return (
    score +
    (focused ? FOCUS_BONUS : 0) +
    (score >= STEP && all(({ input }) => isInDialog(input)) ? DIALOG_BONUS : 0) +
    (all(({ input }) => input.closest(DIALOG) !== null) ? 2 : 0) +
    (all(({ sight }) => sight !== 'clear') ? 0 : 3) -
    (all(({ input }) => input.readOnly) ? 8 : 0)
  );
}

function formsOf(reading: Reading): Form[] {
  const { group, lone, current, fresh } = reading;
  const list = (field: Field | undefined): Field[] => (field ? [field] : []);
  const username = list(reading.username);
  const named = username.filter((field) => likeness(field) > 0);
  const newPassword = lone ? [lone] : fresh;
  const code = codeBoxesOf(group);
  const codeScore = code.length ? (lone || current || fresh.length ? STEP : CLEAR) : 0;
  const readings: [Purpose, number, Form['fields']][] = [
    [
      'login',
      loginScore(reading),
      { username: fresh.length ? named : username, password: list(lone ?? current ?? fresh[0]) },
    ],
    ['signup', signupScore(reading), { username: named, newPassword }],
    ['change', changeScore(reading), { username: named, password: list(current), newPassword }],
    ['code', codeScore, { code }],
  ];
  return readings
    .filter(([, score]) => score > 0)
    .map(([purpose, score, fields]) => ({ purpose, score: placed(score, reading), group, fields }));
}

function read(group: Group, wanted: string): Reading {
  const intent = intentOf(group);
  const passwords = passwordsOf(group, intent);
  const username = usernameOf(group.fields, passwords.lone ?? passwords.current ?? passwords.fresh[0], wanted);
  const active = activeElement();
  return { ...passwords, group, intent, username, focused: group.fields.some(({ input }) => input === active) };
}

/** Whether a password form without a username is the second half of the form before it. */
function continues(earlier: Reading, later: Reading): boolean {
  const { intent, username, lone, current, fresh } = earlier;
  if (later.username || !later.lone || lone || current || fresh.length || !username) return false;
  return likeness(username) > 0 && Math.max(intent.errand, intent.recover, intent.signup) <= intent.login;
}

/** Every way in which a form among `elements` could be filled. `wanted` is the username to be written, if known. */
export function findForms(elements: Element[], wanted = ''): Form[] {
  const readings: Reading[] = [];
  for (const group of findGroups(elements)) {
    const [earlier, later] = [readings.at(-1), read(group, wanted)];
    if (earlier && continues(earlier, later)) {
      const fields = [...earlier.group.fields, ...group.fields];
      readings.splice(-1, 1, read({ ...group, fields, heading: group.heading ?? earlier.group.heading }, wanted));
    } else readings.push(later);
  }
  return readings.flatMap(formsOf);
}

export function bestForm(forms: Form[], purpose: Purpose): Form | undefined {
  return best(
    forms.filter((form) => form.purpose === purpose),
    (form) => form.score,
  );
}
