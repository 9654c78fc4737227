// What a backup and an automatic export have in common.
import type { ProfileInfo } from '../../core/protocols/server.ts';

/** A file that this device rewrites whenever the profile changes. */
export interface AutomaticFile {
  file: string;
  /** The command that writes it. */
  kind: 'backup' | 'export';
  /** Whether it has this state of the profile. That must take no key, and little time. */
  isFresh(info: ProfileInfo): boolean;
  refresh(): Promise<void>;
}

/** What `pgen doctor` finds of one. */
export type Verdict = { isSound: boolean; detail: string };
