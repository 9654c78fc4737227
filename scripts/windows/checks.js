// Runs on Windows Node, started by run.sh in its temporary folder. Its argument is the port that leads to the SSH agent.
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

const STORED = ' pä€ "&%PATH%^ 😀';
const installed = resolve('npm');
const [first, second] = ['Zoë & Ann', 'second'].map((name) => resolve(name));
let password;

async function run(program, args, { input = '', home = first, ...options } = {}) {
  const env = { ...process.env, USERPROFILE: home };
  // windowsHide gives it a console, without which PowerShell prints nothing.
  const child = spawn(program, args, { env, timeout: 180_000, windowsHide: true, ...options });
  child.stdin.end(input);
  const [[code], stdout, stderr] = await Promise.all([once(child, 'exit'), buffer(child.stdout), text(child.stderr)]);
  assert.equal(code, 0, `${program} ${args.join(' ')}: ${stderr}`);
  return stdout;
}

/** Wine's cmd.exe cannot run the pgen.cmd that npm makes, so this starts the program as that would. */
async function pgen(line, options) {
  const program = join(installed, 'node_modules/pgen-ssh/dist/pgen.cjs');
  return String(await run(process.execPath, [program, ...line.split(' ')], options)).replace(/\n$/, '');
}
const powershell = async (script) =>
  String(
    await run('powershell.exe', [
      '-NoProfile',
      '-STA',
      '-Command',
      `Add-Type -AssemblyName System.Windows.Forms; ${script}`,
    ]),
  ).trim();
const clipboard = async () =>
  Buffer.from(
    await powershell('[Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes([Windows.Forms.Clipboard]::GetText()))'),
    'base64',
  ).toString();

function frame(op, params) {
  const json = Buffer.from(JSON.stringify({ v: 1, id: 1, op, params }));
  return Buffer.concat([Buffer.from(Uint32Array.of(json.length).buffer), json]);
}

/** The program that a browser would start, found as it finds it. */
async function registeredLauncher(vendor) {
  const key = `HKEY_CURRENT_USER\\Software\\${vendor}\\NativeMessagingHosts\\org.pgen.host`;
  const path = await powershell(
    `[Convert]::ToBase64String([Text.Encoding]::UTF8.GetBytes([Microsoft.Win32.Registry]::GetValue('${key}', '', '') + ''))`,
  );
  return path && JSON.parse(readFileSync(Buffer.from(path, 'base64').toString())).path;
}

/** The message is waiting before the launcher starts, and the browser's home is not the shell's. */
async function askHost(op, params) {
  const launcher = await registeredLauncher('Google\\Chrome');
  const options = { input: frame(op, params), home: second, cwd: dirname(launcher), windowsVerbatimArguments: true };
  const reply = await run('cmd.exe', ['/d', '/c', '.\\pgen-host.bat', 'chrome-extension://id/'], options);
  assert.equal(reply.readUInt32LE(), reply.length - 4, String(reply));
  const { result, error } = JSON.parse(reply.subarray(4));
  assert.equal(error, undefined);
  return result;
}

function clearAfter(clipboardSeconds) {
  const path = join(first, '.config/pgen/config.json');
  writeFileSync(path, JSON.stringify({ ...JSON.parse(readFileSync(path)), clipboardSeconds }));
}

async function untilCleared() {
  for (let tries = 0; (await clipboard()) !== ''; tries++) {
    assert(tries < 40, 'The clipboard was not cleared');
    await sleep(1000);
  }
}

const CHECKS = {
  async 'npm installs the package'() {
    const npm = join(dirname(process.execPath), 'node_modules/npm/bin/npm-cli.js');
    await run(process.execPath, [npm, 'install', '--global', '--offline', '--prefix', installed, './pgen.tgz']);
    assert.match(await pgen('--version'), /^pgen \d/);
  },

  async "init, with the agent on OpenSSH's named pipe"() {
    const { recoveryPhrase } = JSON.parse(await pgen('init --quick --json'));
    assert.equal(recoveryPhrase.split(' ').length, 24);
    writeFileSync('phrase', recoveryPhrase);
  },

  async 'get and store'() {
    password = await pgen('example.com --quick --username ann');
    assert.match(password, /^\S{16}$/);
    assert.equal(await pgen('example.com'), password);
    await pgen('store router', { input: `${STORED}\r\n` });
    assert.equal(await pgen('router'), STORED);
  },

  async 'backup, and restore into another home'() {
    await pgen('backup pgen.backup');
    await pgen('restore pgen.backup --yes', { input: readFileSync('phrase'), home: second });
    assert.equal(await pgen('example.com', { home: second }), password);
    assert.equal(await pgen('router', { home: second }), STORED);
    await pgen('rotate example.com --yes', { home: second });
  },

  async 'browser install, into the registry'() {
    await pgen('browser install --browser chrome --browser edge --browser firefox');
    for (const vendor of ['Google\\Chrome', 'Microsoft\\Edge', 'Mozilla']) {
      assert.equal(await registeredLauncher(vendor), join(first, '.local/share/pgen/pgen-host.bat'));
    }
  },

  async 'the host answers its first message, through its launcher'() {
    const [account] = (await askHost('search', { text: 'example' })).accounts;
    assert(JSON.stringify(await askHost('reveal', { account })).includes(password));
  },

  async 'a copy is marked as a secret, and a second one gets its own time'() {
    clearAfter(20);
    await pgen('router --clip');
    const firstEnds = sleep(35_000);
    clearAfter(3600);
    await pgen('router --clip');
    const formats = (await powershell('[Windows.Forms.Clipboard]::GetDataObject().GetFormats()')).split(/\s+/);
    assert(formats.includes('ExcludeClipboardContentFromMonitorProcessing'), String(formats));
    assert.equal(
      await powershell("[Windows.Forms.Clipboard]::GetData('CanIncludeInClipboardHistory').ToArray() -join ''"),
      '0000',
    );
    await firstEnds;
    assert.equal(await clipboard(), STORED);
  },

  async "a copy is cleared after a job like Firefox's has ended the host"() {
    const [account] = (await askHost('search', { text: 'example' })).accounts;
    clearAfter(20);
    writeFileSync('request', frame('copy', { account }));
    // The witness is an ordinary detached process, which shows that the job does end those.
    const witness = "setTimeout(() => require('fs').writeFileSync('survived', ''), 15000)";
    writeFileSync(
      'browser.cjs',
      `const { spawn, execSync } = require('child_process');
      execSync('.\\\\pgen-host.bat', { windowsHide: true, cwd: ${JSON.stringify(dirname(await registeredLauncher('Mozilla')))}, input: require('fs').readFileSync('request') });
      spawn(process.execPath, ['-e', ${JSON.stringify(witness)}], { detached: true, stdio: 'ignore' }).unref();`,
    );
    await run('powershell.exe', [
      '-NoProfile',
      '-ExecutionPolicy',
      'Bypass',
      '-File',
      join(import.meta.dirname, 'firefox-job.ps1'),
      'node browser.cjs',
    ]);
    assert.equal(await clipboard(), password);
    await untilCleared();
    assert(!existsSync('survived'), 'The job ended nothing');
  },

  async 'browser uninstall, of one browser and of all'() {
    await pgen('browser uninstall --browser edge');
    assert.equal(await registeredLauncher('Microsoft\\Edge'), '');
    assert(await registeredLauncher('Google\\Chrome'));
    await pgen('browser uninstall');
    for (const vendor of ['Google\\Chrome', 'Mozilla']) assert.equal(await registeredLauncher(vendor), '');
  },
};

const toAgent = (pipe) => pipeline(pipe, connect(Number(process.argv[2]), '127.0.0.1'), pipe, () => {});
await once(createServer(toAgent).listen('\\\\.\\pipe\\openssh-ssh-agent'), 'listening');
for (const home of [first, second]) mkdirSync(home);
console.log(`Node ${process.version} on ${process.platform}`);
for (const [name, check] of Object.entries(CHECKS)) {
  await check();
  console.log(`ok  ${name}`);
}
process.exit();
