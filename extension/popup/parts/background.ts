import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { callOverPort } from '../../port.ts';
import { POPUP_OPERATIONS } from '../../protocol.ts';

export const ask = callOverPort(
  POPUP_OPERATIONS,
  () => browser.runtime.connect(),
  () => new PgenError('internal', 'The browser stopped the background script of PGen. Try again.'),
);
