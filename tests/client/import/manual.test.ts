import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'vitest';
import { makeUser } from '../../support/home.ts';
import { blocks, expectShown, shellOf } from '../../support/manual.ts';
import { onTerminal, quote } from '../../support/terminal.ts';
import { database, entry, group, kdbx } from './keepass/vaults.ts';

test("the manual's import and export run as written", async () => {
  const user = await makeUser();
  const savings = entry({ Title: "Grandma's savings", UserName: 'kim', Password: 'x', URL: 'https://bank.example' });
  const xml = database(group('Family', savings), group('Papierkorb', entry({ Title: 'Old shop', Password: 'y' })));
  writeFileSync(join(user.dir, 'vault.kdbx'), await kdbx(xml.replace('>Papierkorb<', '>Recycle Bin<')));
  const transcript = blocks('docs/import-export.md', 'console').join('');
  const script = [...transcript.matchAll(/^\$ (.*)/gm)].map(([line, command]) => `echo ${quote(line)}; ${command}`);
  const dialogue = [
    ['Password of the file', 'pw\r'],
    ['[y/N] ', 'y\r'],
    ['New password', 'new\r'],
    ['Repeat the password', 'new\r'],
  ];
  const { screen } = await onTerminal(script.join('\n'), dialogue, shellOf(user));
  // A slow machine counts the seconds of a derivation.
  expectShown(screen.replace(/^.* s so far\n/gm, ''), transcript, user.dir);
});
