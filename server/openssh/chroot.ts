// The chroot: Node, its libraries, the shell and the data. All but the data and /tmp belongs to root.
import { chmodSync, existsSync, lchownSync, lstatSync, mkdirSync, readFileSync, rmSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import * as v from 'valibot';
import { PgenError } from '../../core/errors.ts';
import { namesIn, removeFile, replaceFile, touching } from '../../io/files.ts';
import { readJsonFile, writeJsonFile } from '../../io/json-file.ts';
import { DATA, NODE, RECORD, SHELL, TMP } from './layout.ts';
import { attempt, execute } from './programs.ts';
import type { Owner } from './user.ts';

const Installation = v.object({
  format: v.literal(1),
  user: v.string(),
  sshdConfig: v.string(),
  files: v.array(v.string()),
});
export type Installation = v.InferOutput<typeof Installation>;

export function installationIn(root: string): Installation | undefined {
  return readJsonFile(join(root, RECORD), Installation);
}

/** Refuses a folder that sshd would, or that holds something else. */
export function checkRoot(root: string): void {
  for (let folder = root; ; folder = dirname(folder)) {
    const stats = touching('read', folder, () => lstatSync(folder, { throwIfNoEntry: false }));
    if (stats && (!stats.isDirectory() || stats.uid !== 0 || stats.mode & 0o022)) {
      throw new PgenError(
        'bad-config',
        `A chroot cannot be at ${root}: ${folder} must be a real folder that only root can write to. Choose another --root.`,
      );
    }
    if (folder === dirname(folder)) break;
  }
  const strange = namesIn(root).filter((name) => `/${name}` !== DATA && name !== 'lost+found');
  if (strange.length > 0 && !installationIn(root)) {
    throw new PgenError('exists', `${root} holds other files, such as ${strange[0]}. Give --root a new folder.`);
  }
}

/** Each file is replaced whole, so sessions can come and go during an upgrade. */
export function fillChroot(root: string, settings: Pick<Installation, 'user' | 'sshdConfig'>, owner: Owner): void {
  const sources = new Map([...neededByNode(), [NODE, process.execPath], [SHELL, join(__dirname, 'pgen-shell.cjs')]]);
  const old = installationIn(root)?.files ?? [];
  const record = (files: string[]): void => writeJsonFile(join(root, RECORD), { format: 1, ...settings, files });
  touching('write', root, () => {
    mkdirSync(root, { recursive: true });
    chmodSync(root, 0o755);
    record([...new Set([...old, ...sources.keys()])]);
    for (const [path, source] of sources) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      const bytes = touching('read', source, () => readFileSync(source));
      replaceFile(join(root, path), bytes, 0o755);
    }
    for (const folder of [DATA, TMP]) giveTo(owner, join(root, folder));
  });
  for (const path of old) if (!sources.has(path)) removeFile(join(root, path));
  record([...sources.keys()]);
  // With no login to go by, a working shell refuses.
  const { stderr } = attempt('chroot', [`--userspec=${owner.uid}:${owner.gid}`, root, SHELL]);
  if (!stderr.startsWith('pgen: sshd did not say')) {
    throw new PgenError(
      'bad-config',
      `This Node does not run in the chroot (${stderr.slice(0, 300)}). Install again with a Node from nodejs.org.`,
    );
  }
}

/** Data that stays goes to root, so that the next user to get the same number cannot read it. */
export function emptyChroot(root: string, { files }: Installation, deleteData: boolean): void {
  const tops = new Set([...files, TMP].map((path) => path.split('/')[1] ?? ''));
  touching('remove', root, () => {
    for (const name of namesIn(root)) if (tops.has(name)) rmSync(join(root, name), { recursive: true });
    if (deleteData) rmSync(join(root, DATA), { recursive: true, force: true });
    else if (existsSync(join(root, DATA))) giveTo({ uid: 0, gid: 0 }, join(root, DATA));
    removeFile(join(root, RECORD));
    if (namesIn(root).length === 0) rmSync(root, { recursive: true });
  });
}

function giveTo({ uid, gid }: Owner, folder: string): void {
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const stats = lstatSync(folder);
  if (!stats.isDirectory()) throw new PgenError('bad-config', `${folder} is a link. Put the folder itself there.`);
  if (stats.uid !== uid) {
    // Root holds the folder meanwhile, so that nobody swaps a link in, and an interrupted change is taken up again.
    lchownSync(folder, 0, 0);
    chmodSync(folder, 0o700);
    execute('chown', ['-R', '-h', '-P', `${uid}:${gid}`, '--', folder]);
  }
  chmodSync(folder, 0o700);
}

/** The libraries, and the parts of Node that some distributions keep in files of their own. Each is [place, source]. */
function neededByNode(): [string, string][] {
  const libraries = attempt('ldd', [process.execPath]).stdout.match(/\/.*(?= \(0x)/g) ?? [];
  const builtIns = JSON.stringify(process.config).match(/(?<=NODE_SHARED_BUILTIN_\w+=)\/[^"]+/g) ?? [];
  // conda's Node finds libraries from its own folder, which takes /proc. Beside libc, the loader finds them without.
  const usual = dirname(libraries.find((path) => /\/libc\.so[^/]*$/.test(path)) ?? '/lib/libc.so');
  return [...libraries, ...builtIns].map((path) => [path.includes('/../') ? join(usual, basename(path)) : path, path]);
}
