import { execFile } from 'node:child_process';

/** Runs the built command line, far from UTC so that any use of the host's zone shows. */
export function clicklog(args, { env = {}, input = '' } = {}) {
  return new Promise((resolve) => {
    const options = { env: { ...process.env, TZ: 'Pacific/Auckland', ...env }, maxBuffer: 2 ** 28 };
    const child = execFile(process.execPath, ['dist/clicklog.js', ...args], options, (error, stdout, stderr) =>
      resolve({ status: error?.code ?? 0, stdout, stderr }),
    );
    child.stdin.on('error', () => {}).end(input);
  });
}

export async function jsonOf(args, options) {
  const { status, stdout, stderr } = await clicklog([...args, '--format', 'json'], options);
  if (status !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}
