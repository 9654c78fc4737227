import browser from 'webextension-polyfill';
import { PgenError } from '../../core/errors.ts';
import { HOST_NAME, NATIVE_OPERATIONS } from '../../core/protocols/native.ts';
import { callOverPort } from '../port.ts';

function hostLost(reason: string): PgenError {
  const cause = /not found|no such|forbidden|permission/i.test(reason)
    ? 'This browser cannot find the PGen native host.'
    : 'The PGen native host stopped, or could not start.';
  return new PgenError('no-host', `${cause} Run "pgen browser install" in a terminal.`);
}

/** Asks the native host. Its port stays open, which keeps both the host and this script running. */
export const askHost = callOverPort(NATIVE_OPERATIONS, () => browser.runtime.connectNative(HOST_NAME), hostLost);
