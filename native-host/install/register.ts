// Registers the native host with browsers.
import { spawnSync } from 'node:child_process';
import { dirname, isAbsolute, join, relative } from 'node:path';
import { installedPath } from '../../client/installation.ts';
import { PgenError } from '../../core/errors.ts';
import { HOST_NAME } from '../../core/protocols/native.ts';
import { makeFolder, readIfPresent, removeFile, replaceFile } from '../../io/files.ts';
import { configHome, dataHome, dataPath } from '../../io/paths.ts';
import { type BrowserName, manifestFolders, registryKey } from './browsers.ts';
import { allowedExtensions } from './extension-ids.ts';

/** Gives the manifests that it wrote. They keep the extensions that were added before. */
export function register(browser: BrowserName, userDataDir: string | undefined, extensionIds: string[] = []): string[] {
  write(launcherPath(), launcher(), 0o700);
  const paths = manifestPaths(browser, userDataDir);
  for (const path of paths) {
    write(path, manifest(browser, readIfPresent(path)?.toString(), extensionIds), 0o600);
    if (process.platform === 'win32' && !editRegistry('add', browser, '/ve', '/t', 'REG_SZ', '/d', path)) {
      throw new PgenError('storage', `Cannot write ${registryKey(browser)}. Check that reg.exe may run.`);
    }
  }
  return paths;
}

/** Gives the manifests that were there to remove. */
export function unregister(browser: BrowserName, userDataDir: string | undefined): string[] {
  const paths = manifestPaths(browser, userDataDir).filter((path) => readIfPresent(path));
  for (const path of paths) removeFile(path);
  if (process.platform === 'win32') editRegistry('delete', browser);
  return paths;
}

/** 'stale' means that the browser would start another PGen or Node than this one, or none. */
export function registration(browser: BrowserName): 'missing' | 'stale' | 'current' {
  const written = manifestPaths(browser, undefined).map((path) => readIfPresent(path)?.toString());
  if (written.includes(undefined)) return 'missing';
  const current =
    written.every((text) => text === manifest(browser, text, [])) &&
    readIfPresent(launcherPath())?.toString() === launcher();
  return current ? 'current' : 'stale';
}

export function launcherPath(): string {
  return dataPath(process.platform === 'win32' ? 'pgen-host.bat' : 'pgen-host');
}

/** A browser has neither the shell's PATH nor its XDG variables, so the launcher holds them. */
function launcher(): string {
  const host = installedPath('pgen-host.cjs');
  if (process.platform === 'win32') return batchLauncher(host);
  const quote = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`;
  return `#!/bin/sh
export XDG_CONFIG_HOME=${quote(configHome())} XDG_DATA_HOME=${quote(dataHome())}
node=${quote(process.execPath)}
[ -x "$node" ] || node=node
exec "$node" ${quote(host)}
`;
}

/**
 * cmd.exe reads the file in the console's code page. So a path beyond ASCII, such as one with the user's name, is
 * written from the launcher's own folder. Where that does not help, chcp sets the code page. It gets no stdin, since it
 * would swallow the browser's first message.
 */
function batchLauncher(host: string): string {
  const isAscii = (text: string): boolean => !/\P{ASCII}/u.test(text);
  const [node, script, config, data] = [process.execPath, host, configHome(), dataHome()].map((path) => {
    const way = relative(dirname(launcherPath()), path);
    const [start, rest] = isAscii(path) || isAbsolute(way) ? ['', path] : ['%~dp0', way];
    return start + rest.replaceAll('%', '%%');
  });
  const lines = [`set "XDG_CONFIG_HOME=${config}"`, `set "XDG_DATA_HOME=${data}"`, `"${node}" "${script}"`];
  return ['@echo off', ...(lines.every(isAscii) ? [] : ['chcp 65001 <nul >nul']), ...lines, ''].join('\r\n');
}

function manifest(browser: BrowserName, before: string | undefined, extensionIds: string[]): string {
  const allowed = allowedExtensions(browser, before, extensionIds);
  return `${JSON.stringify({ name: HOST_NAME, description: 'PGen', path: launcherPath(), type: 'stdio', ...allowed }, null, 2)}\n`;
}

function manifestPaths(browser: BrowserName, userDataDir: string | undefined): string[] {
  return manifestFolders(browser, userDataDir).map((folder) => join(folder, `${HOST_NAME}.json`));
}

function write(path: string, text: string, mode: number): void {
  makeFolder(dirname(path));
  replaceFile(path, text, mode);
}

function editRegistry(verb: 'add' | 'delete', browser: BrowserName, ...args: string[]): boolean {
  return (
    spawnSync('reg.exe', [verb, `${registryKey(browser)}\\${HOST_NAME}`, ...args, '/f'], { stdio: 'ignore' }).status ===
    0
  );
}
