// The script that is injected into each frame's isolated world, perhaps more than once.
import type { PageScript } from '../fill-contract.ts';
import { fill } from './fill.ts';
import { survey } from './survey.ts';

// An own property, because an element with this id would pass for an inherited one.
if (!Object.hasOwn(globalThis, 'pgenPage')) {
  const value: PageScript = { survey, fill };
  Object.defineProperty(globalThis, 'pgenPage', { value });
}
