import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { noticesIn } from '../../notices.ts';
import { callOverPort } from '../../port.ts';
import { POPUP_OPERATIONS } from '../../protocol.ts';
import { addNotices } from './notices.ts';

const call = callOverPort(
  POPUP_OPERATIONS,
  () => browser.runtime.connect(),
  () => new PgenError('internal', 'The browser stopped the background script of PGen. Try again.'),
);

/** Asks the background script, and shows the notices of its answer. */
export const ask: typeof call = async (op, params) => {
  const answer = await call(op, params);
  addNotices(noticesIn(answer));
  return answer;
};
