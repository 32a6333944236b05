import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { packagePath } from '@clicklog/config';
import { freePort, spawnTied } from '../../../deploy/launcher';
import { runTool } from '../../../deploy/launcher/child';
import { eventually } from '../../support/eventually';
import { findProgram } from '../../support/programs';

export const RULES = packagePath('deploy', 'alerts.yml');
/** Every `for` and every range of the rules is divided by this. With 1, they are the file's own. */
export const SPEED = Number(process.env.CLICKLOG_TEST_ALERT_SPEED ?? 24);
const SCRAPE_SECONDS = SPEED === 1 ? 15 : 3;
const UNIT_MS = { m: 60_000, h: 3_600_000, d: 86_400_000 };

const program = () => findProgram('CLICKLOG_TEST_PROMETHEUS', ['prometheus'], 'apt install prometheus');

export const promtool = (...args: string[]) => runTool(join(dirname(program()), 'promtool'), args);

const speedUp = (rules: string) =>
  rules.replace(/(?<=for: |\[)(\d+)([mhd])\b/g, (_, count, unit) => `${Math.round((count * UNIT_MS[unit]) / SPEED)}ms`);

/** A real Prometheus on loopback, with our rules, that scrapes these ports. */
export async function startPrometheus(ports: number[]) {
  const folder = mkdtempSync(join(tmpdir(), 'clicklog-prometheus-'));
  const [address, every] = [`127.0.0.1:${await freePort()}`, `${SCRAPE_SECONDS}s`];
  const config = {
    global: { scrape_interval: every, evaluation_interval: '1s' },
    rule_files: ['alerts.yml'],
    scrape_configs: [{ job_name: 'clicklog', static_configs: [{ targets: ports.map((port) => `127.0.0.1:${port}`) }] }],
  };
  writeFileSync(join(folder, 'alerts.yml'), speedUp(readFileSync(RULES, 'utf8')));
  writeFileSync(join(folder, 'prometheus.yml'), JSON.stringify(config));
  const args = ['--config.file=prometheus.yml', '--storage.tsdb.path=data', `--web.listen-address=${address}`];
  const child = await spawnTied(program(), [...args, '--log.level=error'], { cwd: folder, stdio: 'inherit' });

  async function query(expression: string): Promise<{ metric: Record<string, string> }[]> {
    const response = await fetch(`http://${address}/api/v1/query?query=${encodeURIComponent(expression)}`);
    return (await response.json()).data.result;
  }

  /** Each alert's name without "Clicklog", and what it is about. */
  async function alerts(expression: string): Promise<string[]> {
    const names = (await query(expression)).map(({ metric: { alertname, server, component, reader } }) =>
      [alertname.replace('Clicklog', ''), server ?? component ?? reader].join(' ').trim(),
    );
    return [...new Set(names)].sort();
  }

  return {
    /** Until each process has been scraped often enough for a rate. */
    untilScraped: () =>
      eventually(async () => (await query('sum_over_time(up[1h]) >= 2')).length === ports.length, 120_000),
    firing: () => alerts('ALERTS{alertstate="firing"}'),
    pendingOrFiring: () => alerts('ALERTS'),
    firedSince: (ms: number) => alerts(`max_over_time(ALERTS{alertstate="firing"}[${Date.now() - ms}ms])`),
    async dispose() {
      child.process.kill('SIGKILL');
      await child.ended;
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
