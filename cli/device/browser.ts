import { resolve } from 'node:path';
import { installedPath } from '../../client/installation.ts';
import { PgenError } from '../../core/errors.ts';
import { removeFile } from '../../io/files.ts';
import { note } from '../../io/output.ts';
import { BROWSER_NAMES, type BrowserName, isInstalled } from '../../native-host/install/browsers.ts';
import { checkId } from '../../native-host/install/extension-ids.ts';
import { launcherPath, register, unregister } from '../../native-host/install/register.ts';
import type { Invocation } from '../terminal/invocation.ts';

export function install(call: Invocation): void {
  const { named, userDataDir } = chosen(call);
  const browsers = named ?? BROWSER_NAMES.filter(isInstalled);
  if (browsers.length === 0) {
    throw new PgenError('not-found', `No browser was found. Name one with --browser: ${BROWSER_NAMES.join(', ')}.`);
  }
  const ids = call.args.values('extension-id');
  for (const id of ids) checkId(id, browsers);
  const registered = browsers.flatMap((browser) =>
    register(browser, userDataDir, ids).map((manifest) => ({ browser, manifest })),
  );
  const extensions = { chrome: installedPath('chrome'), firefox: installedPath('firefox') };
  call.result({ registered, extensions }, [
    ...registered.map(({ browser, manifest }) => `Registered the native host with ${browser}: ${manifest}`),
    '',
    ...(ids.length > 0 ? [`It serves ${ids.join(', ')} too, until "pgen browser uninstall".`] : howToLoad(extensions)),
  ]);
}

function howToLoad(extensions: { chrome: string; firefox: string }): string[] {
  return [
    'Now load the extension.',
    '  Chrome, Chromium, Brave, Edge, Vivaldi: open chrome://extensions, turn on Developer mode,',
    `  choose "Load unpacked" and pick ${extensions.chrome}`,
    '  Firefox: open about:debugging, choose "This Firefox", then "Load Temporary Add-on"',
    `  and pick manifest.json in ${extensions.firefox}`,
    '  That lasts until Firefox restarts; docs/browser.md says how to keep it.',
  ];
}

export function uninstall(call: Invocation): void {
  const { named, userDataDir } = chosen(call);
  const removed = (named ?? BROWSER_NAMES).flatMap((browser) =>
    unregister(browser, userDataDir).map((manifest) => ({ browser, manifest })),
  );
  if (!named) removeFile(launcherPath());
  if (removed.length === 0) note('The native host was not registered there.');
  call.result(
    { removed },
    removed.map(({ manifest }) => `Removed ${manifest}`),
  );
}

function chosen({ args }: Invocation): { named: BrowserName[] | undefined; userDataDir: string | undefined } {
  const folder = args.value('user-data-dir');
  const named = args.values('browser').map((given) => {
    const name = BROWSER_NAMES.find((each) => each === given.toLowerCase());
    if (!name) throw new PgenError('usage', `--browser takes one of ${BROWSER_NAMES.join(', ')}.`);
    if (name === 'firefox' && folder)
      throw new PgenError('usage', 'Firefox has one folder for all profiles. Leave out --user-data-dir.');
    return name;
  });
  return {
    named: named.length > 0 ? named : folder ? ['chromium'] : undefined,
    userDataDir: folder && resolve(folder),
  };
}
