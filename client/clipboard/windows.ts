// The Windows clipboard, through PowerShell. A copy carries a random id in a format of its own, so the process that
// clears it needs no secret, and tells it from a later copy of the same text.
import { spawn } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { PgenError } from '../../core/errors.ts';

const TIMEOUT_MS = 30_000;
/** Exit codes. PowerShell's own for a failure is 1. */
const [NOT_COPIED, NO_CLEARER] = [2, 3];

const START = `$ErrorActionPreference = 'Stop'; Add-Type -AssemblyName System.Windows.Forms`;

/** The three formats keep it from clipboard managers, from the history of Win+V, and from the user's other devices. */
const COPY = `try {
  ${START};
  $text = [IO.StreamReader]::new([Console]::OpenStandardInput(), [Text.UTF8Encoding]::new($false), $false).ReadToEnd();
  $data = [Windows.Forms.DataObject]::new();
  $data.SetData('UnicodeText', $text);
  foreach ($format in 'ExcludeClipboardContentFromMonitorProcessing', 'CanIncludeInClipboardHistory', 'CanUploadToCloudClipboard') {
    $data.SetData($format, [IO.MemoryStream]::new([byte[]](0, 0, 0, 0)))
  };
  $data.SetData('PGenCopy', [IO.MemoryStream]::new([Text.Encoding]::ASCII.GetBytes($env:PGEN_COPY_ID)));
  [Windows.Forms.Clipboard]::SetDataObject($data, $true, 20, 100)
} catch { exit ${NOT_COPIED} }`;

/**
 * Firefox ends the native host's job, with every process in it, and Node cannot start one outside. This does:
 * the flags are CREATE_BREAKAWAY_FROM_JOB and DETACHED_PROCESS. The arrays are a STARTUPINFO and a PROCESS_INFORMATION.
 */
const START_CLEARER = `trap { exit ${NO_CLEARER} };
$kernel = Add-Type -PassThru -Name Kernel -MemberDefinition '
  [DllImport("kernel32", CharSet = CharSet.Unicode)]
  public static extern bool CreateProcess(IntPtr program, System.Text.StringBuilder line, IntPtr process, IntPtr thread,
    bool inherit, int flags, IntPtr environment, string folder, byte[] startup, byte[] started);';
$startup = [byte[]]::new(104);
$startup[0] = if ([IntPtr]::Size -eq 8) { 104 } else { 68 };
$line = [Text.StringBuilder]::new($env:PGEN_CLEARER);
if (-not $kernel::CreateProcess(0, $line, 0, 0, $false, 0x01000008, 0, $env:SystemRoot, $startup, [byte[]]::new(24))) { exit ${NO_CLEARER} }`;

/** Another program may have the clipboard open for a moment, so it tries more than once. */
const CLEAR = `${START};
foreach ($attempt in 1..10) {
  try {
    $id = [Windows.Forms.Clipboard]::GetData('PGenCopy');
    if ($id -and [Text.Encoding]::ASCII.GetString($id.ToArray()).StartsWith($env:PGEN_COPY_ID, 'Ordinal')) {
      [Windows.Forms.Clipboard]::Clear()
    };
    exit 0
  } catch { Start-Sleep -Milliseconds 500 }
}`;

/** `clearer` are the arguments with which Node runs the process that clears it. */
export async function copyOnWindows(text: string, clearer: string[]): Promise<void> {
  const id = randomUUID();
  const line = [process.execPath, ...clearer, id].map((word) => `"${word}"`).join(' ');
  const code = await powershell(`${COPY}; ${START_CLEARER}`, { PGEN_COPY_ID: id, PGEN_CLEARER: line }, text);
  if (code === 0) return;
  // Some jobs let no process out. A clearer inside is better than none.
  if (code !== NOT_COPIED) {
    spawn(process.execPath, [...clearer, id], { stdio: 'ignore', detached: true, windowsHide: true }).unref();
  }
  if (code === NO_CLEARER) return;
  throw new PgenError('no-clipboard', 'PowerShell could not reach the clipboard. Check that powershell.exe may run.');
}

export async function clearOnWindows(id: string): Promise<void> {
  await powershell(CLEAR, { PGEN_COPY_ID: id }, '');
}

/** Gives the exit code, or null if it did not start or end. */
async function powershell(script: string, variables: Record<string, string>, input: string): Promise<number | null> {
  const args = ['-NoProfile', '-NonInteractive', '-STA', '-Command', script.replace(/\n\s*/g, ' ')];
  const child = spawn('powershell.exe', args, {
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...process.env, ...variables },
    timeout: TIMEOUT_MS,
    windowsHide: true,
  });
  child.stdin.on('error', () => {}).end(input);
  const [code] = await once(child, 'exit').catch(() => [null]);
  return code;
}
