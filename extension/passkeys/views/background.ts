import browser, { type Runtime } from 'webextension-polyfill';
import { PgenError } from '../../../core/errors.ts';
import { callOverPort } from '../../port.ts';
import { VIEW_OPERATIONS, VIEW_PORT } from '../protocol.ts';

const connect = (): Runtime.Port => browser.runtime.connect({ name: VIEW_PORT });

export const askPasskeys = callOverPort(
  VIEW_OPERATIONS,
  connect,
  () => new PgenError('internal', 'The browser stopped the background script of PGen. Try again.'),
);

export function whenBackgroundStops(listener: () => void): void {
  connect().onDisconnect.addListener(listener);
}
