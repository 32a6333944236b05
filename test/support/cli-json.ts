import { runCli, type Variables } from './clicklog';

/** What a command prints with `--format json`. A failure is thrown, with its message. */
export async function jsonOf(args: string[], variables: Variables = {}) {
  const { code, stdout, stderr } = await runCli([...args, '--format', 'json'], variables);
  if (code !== 0) throw new Error(stderr);
  return JSON.parse(stdout);
}
