import { readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { expect, it } from 'vitest';
import { promtool, RULES } from './support/prometheus';

const CASES = fileURLToPath(new URL('rules.yml', import.meta.url));

it('has rules that promtool accepts', async () => {
  expect(await promtool('check', 'rules', '--lint-fatal', RULES)).toContain('SUCCESS');
});

it('fires each rule on its series, at its real durations, and not just below its threshold', async () => {
  expect(await promtool('test', 'rules', CASES)).toContain('SUCCESS');
});

it('has every rule fire in some test', () => {
  const tests = [CASES, new URL('alerts.test.ts', import.meta.url)].map((file) => readFileSync(file, 'utf8')).join();
  const names = readFileSync(RULES, 'utf8').match(/(?<=alert: Clicklog)\w+/g);
  expect(names.filter((name) => !new RegExp(`(alertname="Clicklog|')${name}\\b`).test(tests))).toEqual([]);
});
