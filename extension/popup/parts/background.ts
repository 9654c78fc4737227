import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { noticesIn } from '../../notices.ts';
import { callOverPort } from '../../port.ts';
import { POPUP_OPERATIONS, type PopupOperations } from '../../protocol.ts';
import { addNotices } from './notices.ts';

const call = callOverPort(
  POPUP_OPERATIONS,
  () => browser.runtime.connect(),
  () => new PgenError('internal', 'The browser stopped the background script of PGen. Try again.'),
);

const PATIENCE_MS = 2000;
/** What the user is not waiting for, or what waits for the page alone. */
const UNREMARKED: (keyof PopupOperations)[] = [
  'refresh',
  'weakness',
  'recipe',
  'news',
  'inspect',
  'typedLogin',
  'otpLinks',
];
let overdue = 0;

function countOverdue(step: number): void {
  overdue += step;
  document.getElementById('waiting')?.toggleAttribute('hidden', overdue === 0);
}

/** Says what a slow answer is waiting for. An agent may take minutes, so there is no time limit. */
async function remarkingOnDelay<T>(answer: Promise<T>): Promise<T> {
  let late = false;
  const timer = setTimeout(() => {
    late = true;
    countOverdue(1);
  }, PATIENCE_MS);
  try {
    return await answer;
  } finally {
    clearTimeout(timer);
    if (late) countOverdue(-1);
  }
}

/** Asks the background script, and shows the notices of its answer. */
export const ask: typeof call = async (op, params) => {
  const answer = await (UNREMARKED.includes(op) ? call(op, params) : remarkingOnDelay(call(op, params)));
  addNotices(noticesIn(answer));
  return answer;
};
