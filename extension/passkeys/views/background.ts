import browser from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { callOverPort } from '../../port.ts';
import { VIEW_OPERATIONS, VIEW_PORT } from '../protocol.ts';

export const askPasskeys = callOverPort(
  VIEW_OPERATIONS,
  () => browser.runtime.connect({ name: VIEW_PORT }),
  () => new PgenError('internal', 'The browser stopped the background script of PGen. Try again.'),
);
