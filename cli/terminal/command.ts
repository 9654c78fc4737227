import type { FlagName } from './flags.ts';
import type { Invocation } from './invocation.ts';

export interface Command {
  /** One word, or two. */
  name: string;
  /** Those in brackets are optional. */
  operands: string[];
  summary: string;
  flags: FlagName[];
  examples: string[];
  more?: string;
  /** It only reads, so the offline copy may answer it. */
  reads?: true;
  load(): Promise<(call: Invocation) => Promise<void> | void>;
}
