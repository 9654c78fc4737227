// A fill from start to end: pin a document, ask the host, write. None of it needs the popup to stay open.
import browser from 'webextension-polyfill';
import { hasCode, PgenError, toPgenError } from '../../core/errors.ts';
import type { Concern, Summary, Target } from '../../core/protocols/native.ts';
import type { FillOrder, FillReport, Role } from '../fill-contract.ts';
import { promptAccess } from '../origins.ts';
import { isCodeStep } from '../page-needs.ts';
import type { Ending, Outcome, PopupParams, Trail } from '../protocol.ts';
import { answerChallenge, mayBeChallenge, surveyForLogin } from './basic-auth.ts';
import { candidates, chooseFrame, closedFrames, type Frame, focusedFrame, formsOf, targetOf } from './frames.ts';
import { askHost, withNotices } from './host.ts';
import { surveyPage, writeTo } from './page.ts';
import { dropSentTo } from './sent-logins.ts';
import { noteAccount } from './trail.ts';

type Order = PopupParams<'fill'>;

const NOTE_DELAY_MS = 50;

const NO_BOX = 'The box would not take it, so nothing was filled. Click into the box and try again, or copy it.';

const ROLE_NAMES: Record<Role, string> = {
  username: 'username',
  password: 'password',
  newPassword: 'new password',
  code: 'code',
};

const WANTS_EMAIL = 'The username was not filled: it is no email address, and the page asks for one. Type yours.';

/** Fills one of the documents that the page has now, or had when it gave `frames`. */
export function fill(order: Order, frames?: Frame[]): Promise<Outcome> {
  return settle(async () => {
    const present = frames ?? (await surveyForLogin(order.page));
    const box = boxFor(order, present);
    if (box) return fillBox(order, box);
    const codeAlone = order.withCode && isCodeStep(formsOf(order.page, present));
    return fillBest(codeAlone ? { ...order, purpose: 'code' } : order, present);
  });
}

/** The account is saved whatever becomes of the fill, so a password that reached a page is never lost. */
export function signUp({ page, ...details }: PopupParams<'signUp'>): Promise<Outcome> {
  return settle(async (noteSaved) => {
    const survey = surveyPage(page);
    await Promise.allSettled([survey]);
    const account = noteSaved(await askHost('create', { ...details, origin: page.origin }));
    void noteAccount(page, account, 'created');
    const frames = await survey;
    const purpose = candidates(frames, 'signup').length > 0 ? 'signup' : 'login';
    return fillBest({ page, account, purpose, ...(details.salt && { salt: details.salt }) }, frames);
  });
}

export function rotate({ revision, action, flags, queue, ...order }: PopupParams<'rotate'>): Promise<Outcome> {
  const { page, account, salt, purpose } = order;
  return settle(async (noteSaved) => {
    const frames = await surveyPage(page);
    const able = candidates(frames, purpose).filter(({ forms }) => forms[purpose]?.roles.includes('newPassword'));
    const frame = await chooseFrame(page, able, account);
    if (!frame) return { kind: 'nothing', closed: await closedFrames(page, frames) };
    const target = targetOf(page, frame);
    const concerns = await concernsAbout(order, target);
    if (concerns.some((concern) => !confirmedFor(order, target).includes(concern))) {
      return { kind: 'confirm', target, concerns };
    }
    const change = { action, ...(flags && { flags }) };
    const reply = await askHost('change', {
      account,
      revision,
      change,
      origin: page.origin,
      queue,
      ...(salt && { salt }),
    });
    void noteAccount(page, noteSaved(reply), 'changed');
    return fillFrame(order, frames, frame);
  });
}

/** Runs a flow to its outcome, which tells of what was saved even if a later step failed. */
async function settle(
  flow: (noteSaved: (reply: { account: Summary }) => Summary) => Promise<Ending>,
): Promise<Outcome> {
  let saved: Summary | undefined;
  const noteSaved = ({ account }: { account: Summary }): Summary => {
    saved = account;
    return account;
  };
  const [ending, notices] = await withNotices(() =>
    flow(noteSaved).catch((error): Ending => {
      const { code, message } = toPgenError(error);
      return { kind: 'failed', code, message };
    }),
  );
  return { ending, notices, ...(saved && { saved }) };
}

/** The document whose focused box is to get a field. A whole login form, or a form for the code, comes first. */
function boxFor({ intoBox, purpose }: Order, frames: Frame[]): Frame | undefined {
  const frame = intoBox ? focusedFrame(frames) : undefined;
  const hasForm = purpose === 'code' ? frame?.forms.code !== undefined : frame?.focusedBox === 'username';
  return hasForm ? undefined : frame;
}

async function fillBox(order: Order, frame: Frame): Promise<Ending> {
  const values = await valuesOrQuestion(order, targetOf(order.page, frame));
  if ('kind' in values) return values;
  const report = await writeTo(order.page, frame, { text: values.password ?? values.code ?? '' });
  if (report.filled.length === 0) throw new PgenError('cancelled', NO_BOX);
  void noteAccount(order.page, order.account);
  return { kind: 'filled', warnings: warningsOf(order, report, frame) };
}

async function fillBest(order: Order, frames: Frame[]): Promise<Ending> {
  const frame = await chooseFrame(order.page, candidates(frames, order.purpose), order.account);
  if (frame) return fillFrame(order, frames, frame);
  if (order.purpose === 'login' && (await mayBeChallenge(order.page))) return fillPrompt(order);
  return { kind: 'nothing', closed: await closedFrames(order.page, frames) };
}

/** Answers the browser's own login prompt, as if it were a form of the page. */
async function fillPrompt(order: Order): Promise<Ending> {
  const { origin } = order.page;
  if (!(await browser.permissions.contains(promptAccess(origin)))) {
    return { kind: 'nothing', closed: { origins: [], unknown: false, prompt: origin } };
  }
  const values = await valuesOrQuestion(order, { origin, topOrigin: origin });
  if ('kind' in values) return values;
  await answerChallenge(order.page, values);
  return { kind: 'filled', warnings: [] };
}

async function valuesOrQuestion(order: Order, target: Target): Promise<FillOrder['values'] | Ending> {
  try {
    return await valuesFor(order, target);
  } catch (error) {
    if (!hasCode(error, 'unconfirmed')) throw error;
    return { kind: 'confirm', target, concerns: await concernsAbout(order, target) };
  }
}

async function fillFrame(order: Order, frames: Frame[], frame: Frame): Promise<Ending> {
  const { page, purpose } = order;
  const target = targetOf(page, frame);
  let values = await valuesOrQuestion(order, target);
  if ('kind' in values) return values;
  const lacks: string[] = [];
  if (order.withCode && purpose === 'login' && frame.forms.login?.roles.includes('code')) {
    // A seed that cannot be read must not keep the password out.
    const code = await valuesFor({ ...order, purpose: 'code' }, target).catch((error) => {
      lacks.push(`The one-time code was not filled. ${toPgenError(error).message}`);
    });
    values = { ...values, ...code };
  }
  // A page that moves on at once gives no report, so the note cannot wait for one. Nor should it slow the write.
  let noted: { done: Trail['done'] | undefined } | undefined;
  const note = (roles: Role[]): void => {
    const done = doneBy(order, roles);
    // Noting the same again could overwrite a username that the user has sent meanwhile.
    if (!noted || noted.done !== done) void noteAccount(page, order.account, done);
    noted = { done };
  };
  const early = setTimeout(note, NOTE_DELAY_MS, frame.forms[purpose]?.roles ?? []);
  const report = await writeTo(page, frame, { purpose, values });
  clearTimeout(early);
  if (report.filled.length === 0 && report.wantsEmail) throw new PgenError('cancelled', WANTS_EMAIL);
  if (report.filled.length === 0) return { kind: 'nothing', closed: await closedFrames(page, frames) };
  note(report.filled);
  dropSentTo(page, report.filled);
  const warnings = [...lacks, ...warningsOf(order, report, frame)];
  if (frame.focused || report.filled.some((role) => role !== 'username')) return { kind: 'filled', warnings };
  // Only a username went in, and the user is in another frame, which may hold the real form.
  return { kind: 'filled', warnings, closed: await closedFrames(page, frames) };
}

function doneBy({ purpose, previous, field }: Order, filled: Role[]): Trail['done'] | undefined {
  if (purpose === 'change') return 'changed';
  if (purpose !== 'login' || previous || field) return undefined;
  return filled.includes('password') ? 'filled' : 'named';
}

async function valuesFor(order: Order, target: Target): Promise<FillOrder['values']> {
  const { account, purpose, salt, field, previous = false } = order;
  const request = { account, target, confirmed: confirmedFor(order, target), ...(salt && { salt }) };
  if (purpose === 'code') return { code: (await askHost('fill', { ...request, field: 'otp' })).secret };
  const { username, secret } = await askHost('fill', { ...request, previous, ...(field && { field }) });
  const name = username === '' ? {} : { username };
  if (purpose === 'login') return { ...name, password: secret };
  if (purpose === 'signup') return { ...name, newPassword: secret };
  return { ...name, newPassword: secret, password: (await askHost('fill', { ...request, previous: true })).secret };
}

async function concernsAbout({ account }: Order, target: Target): Promise<Concern[]> {
  return (await askHost('check', { account, targets: [target] })).concerns.flat();
}

function confirmedFor({ confirmed }: Order, { origin, topOrigin }: Target): Concern[] {
  return confirmed?.target.origin === origin && confirmed.target.topOrigin === topOrigin ? confirmed.concerns : [];
}

function warningsOf(
  { purpose, field }: Order,
  { filled, tooLong, wantsEmail }: FillReport,
  { forms }: Frame,
): string[] {
  const warnings = tooLong.map(
    ({ role, maxlength }) =>
      `The ${(role === 'password' && field) || ROLE_NAMES[role]} is longer than the ${maxlength} characters that its field takes. ` +
      'It was filled whole, but the site may refuse or cut it.',
  );
  if (wantsEmail && purpose !== 'change') warnings.push(WANTS_EMAIL);
  const isFirstStep = purpose === 'signup' && !forms.signup?.roles.includes('newPassword');
  if (['signup', 'change'].includes(purpose) && !filled.includes('newPassword') && !isFirstStep) {
    warnings.push('No field took the new password. When the site asks for it, open PGen and press Enter.');
  }
  return warnings;
}
