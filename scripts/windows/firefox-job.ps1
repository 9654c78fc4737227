# Runs a command as Firefox runs a native host: in a job that a process may ask to leave, and that is ended afterwards.
$kernel = Add-Type -PassThru -Name Jobs -MemberDefinition '
  [DllImport("kernel32")] public static extern IntPtr CreateJobObjectW(IntPtr attributes, IntPtr name);
  [DllImport("kernel32")] public static extern bool SetInformationJobObject(IntPtr job, int kind, byte[] limits, int size);
  [DllImport("kernel32")] public static extern bool AssignProcessToJobObject(IntPtr job, IntPtr process);
  [DllImport("kernel32")] public static extern bool TerminateJobObject(IntPtr job, int code);'
$job = $kernel::CreateJobObjectW(0, 0)
# A JOBOBJECT_EXTENDED_LIMIT_INFORMATION whose flags are JOB_OBJECT_LIMIT_BREAKAWAY_OK.
$limits = [byte[]]::new(144)
$limits[17] = 0x08
if (-not $kernel::SetInformationJobObject($job, 9, $limits, $limits.Length)) { exit 1 }
if (-not $kernel::AssignProcessToJobObject($job, -1)) { exit 1 }
$start = [Diagnostics.ProcessStartInfo]::new('cmd.exe', "/c $($args[0])")
$start.UseShellExecute = $false
[Diagnostics.Process]::Start($start).WaitForExit()
$kernel::TerminateJobObject($job, 0)
