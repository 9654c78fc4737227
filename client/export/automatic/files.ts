// The automatic exports, as files that client/backup/automatic.ts keeps fresh beside the backups.
import type { ProfileWithCopy } from '../../copy/profile-with-copy.ts';
import type { AutomaticFile } from '../../profiles/automatic-file.ts';
import { automaticExports, isFresh } from './state.ts';

/** An export whose state is damaged is only a warning. */
export function exportFiles(profile: ProfileWithCopy): AutomaticFile[] {
  return automaticExports(profile.pin.id, ({ message }) => profile.warn(message)).map((line) => ({
    file: line.file,
    kind: 'export',
    isFresh: (info) => isFresh(line, info),
    refresh: async () => void (await (await import('./refresh.ts')).refreshExport(profile, line.file)),
  }));
}
