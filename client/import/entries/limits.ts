// What a small file may not ask of the machine.
import { PgenError } from '../../../core/errors.ts';

export const MIB = 2 ** 20;
export const EXPANDED_BYTES = 128 * MIB;
const DERIVATION_BYTES = 1024 * MIB;
/** Several minutes' worth of each kind of key derivation, which is far more than any manager sets. */
const MOST_WORK = { bytes: 2 ** 38, 'AES rounds': 2 ** 33, 'PBKDF2 rounds': 2 ** 29 };

export function tooLarge(fault: string): PgenError {
  return new PgenError('too-large', `${fault} Nothing was imported.`);
}

export function expandsTooFar(limit = EXPANDED_BYTES): PgenError {
  return tooLarge(`The file expands past the limit of ${limit / MIB} MiB. Export it in parts, or without attachments.`);
}

export function checkMemory(bytes: number): void {
  if (bytes <= DERIVATION_BYTES) return;
  throw tooLarge(
    `The file's key derivation asks for ${Math.ceil(bytes / MIB)} MiB of memory, over the limit of 1 GiB. ` +
      'Lower that setting in the manager that made it, and save it again.',
  );
}

export function checkWork(unit: keyof typeof MOST_WORK, amount: number): void {
  if (amount <= MOST_WORK[unit]) return;
  throw tooLarge(
    "The file's key derivation asks for so many rounds that the file may be damaged. " +
      'Lower that setting in the manager that made it, and save it again.',
  );
}
