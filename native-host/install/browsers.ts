// Where each browser looks for native messaging hosts.
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { configHome, dataPath, homeFolder } from '../../io/paths.ts';
import { findProgram } from '../../io/programs.ts';

interface Browser {
  programs: string[];
  /** Its folder under $XDG_CONFIG_HOME, under ~/Library/Application Support and under %LOCALAPPDATA%. */
  linux: string;
  darwin: string;
  win32: string;
  /** Its key under HKCU\Software. */
  registry: string;
}

const BROWSERS = {
  chrome: {
    programs: ['google-chrome', 'google-chrome-stable'],
    linux: 'google-chrome',
    darwin: 'Google/Chrome',
    win32: 'Google/Chrome',
    registry: 'Google\\Chrome',
  },
  chromium: {
    programs: ['chromium', 'chromium-browser'],
    linux: 'chromium',
    darwin: 'Chromium',
    win32: 'Chromium',
    registry: 'Chromium',
  },
  brave: {
    programs: ['brave-browser', 'brave'],
    linux: 'BraveSoftware/Brave-Browser',
    darwin: 'BraveSoftware/Brave-Browser',
    win32: 'BraveSoftware/Brave-Browser',
    registry: 'Google\\Chrome',
  },
  edge: {
    programs: ['microsoft-edge'],
    linux: 'microsoft-edge',
    darwin: 'Microsoft Edge',
    win32: 'Microsoft/Edge',
    registry: 'Microsoft\\Edge',
  },
  vivaldi: {
    programs: ['vivaldi', 'vivaldi-stable'],
    linux: 'vivaldi',
    darwin: 'Vivaldi',
    win32: 'Vivaldi',
    registry: 'Google\\Chrome',
  },
  firefox: {
    programs: ['firefox', 'firefox-esr'],
    linux: 'mozilla',
    darwin: 'Firefox',
    win32: 'Mozilla/Firefox',
    registry: 'Mozilla',
  },
} satisfies Record<string, Browser>;

export type BrowserName = keyof typeof BROWSERS;
export const BROWSER_NAMES = Object.keys(BROWSERS) as BrowserName[];

export function isInstalled(name: BrowserName): boolean {
  const folders = [ownFolder(name), ...(name === 'firefox' ? [join(homeFolder(), '.mozilla/firefox')] : [])];
  return (
    folders.some((folder) => existsSync(folder)) || BROWSERS[name].programs.some((program) => findProgram(program))
  );
}

/** The folders that the host's manifest goes in. On Windows a registry key names the file, and each key has its own. */
export function manifestFolders(name: BrowserName, userDataDir: string | undefined): string[] {
  if (process.platform === 'win32') {
    return [dataPath('manifests', BROWSER_NAMES.find((each) => registryKey(each) === registryKey(name)) ?? name)];
  }
  const onMac = process.platform === 'darwin';
  if (name === 'firefox') {
    return [onMac ? macFolder('Mozilla/NativeMessagingHosts') : join(homeFolder(), '.mozilla/native-messaging-hosts')];
  }
  // On macOS, Brave reads Chrome's folder.
  const folders = userDataDir
    ? [userDataDir]
    : [ownFolder(name), ...(onMac && name === 'brave' ? [ownFolder('chrome')] : [])];
  return folders.map((folder) => join(folder, 'NativeMessagingHosts'));
}

export function registryKey(name: BrowserName): string {
  return `HKCU\\Software\\${BROWSERS[name].registry}\\NativeMessagingHosts`;
}

function ownFolder(name: BrowserName): string {
  const { linux, darwin, win32 } = BROWSERS[name];
  if (process.platform === 'win32') return join(process.env.LOCALAPPDATA ?? join(homeFolder(), 'AppData/Local'), win32);
  return process.platform === 'darwin' ? macFolder(darwin) : join(configHome(), linux);
}

function macFolder(name: string): string {
  return join(homeFolder(), 'Library/Application Support', name);
}
