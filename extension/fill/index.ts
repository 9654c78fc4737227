// The script that is injected into each frame's isolated world, perhaps more than once.
import type { PageScript } from '../fill-contract.ts';
import { fill } from './fill.ts';
import { otpLinks } from './otp-links.ts';
import { survey } from './survey.ts';
import { isForThisDocument } from './token.ts';
import { typedLogin } from './typed.ts';

// An own property, because an element with this id would pass for an inherited one.
if (!Object.hasOwn(globalThis, 'pgenPage')) {
  const value: PageScript = {
    survey,
    fill,
    read: (address, what) => (isForThisDocument(address) ? { typedLogin, otpLinks }[what]() : undefined),
  };
  Object.defineProperty(globalThis, 'pgenPage', { value });
}
