import type { Ranking } from '@clicklog/api';
import { pause } from '@clicklog/failure';
import type { Service } from '../support/service';

const SAMPLE_LAG_EVERY_MS = 3_300;

/** For each window that ends in the span, how long after its end the stream first called it complete. */
export async function latenciesMs(
  { client }: Service,
  ranking: string,
  startMs: number,
  endMs: number,
): Promise<number[]> {
  const latencies: number[] = [];
  let nextEndMs = startMs + 10_000;
  for await (const lines of client.lines(`/v1/top/${ranking}/stream`)) {
    for (const line of lines.filter((text) => text.startsWith('data: '))) {
      const { complete, window } = JSON.parse(line.slice('data: '.length)) as Ranking;
      // A window that the stream never completed counts as complete when a later one was.
      for (; complete && nextEndMs <= Date.parse(window.end); nextEndMs += 10_000)
        latencies.push(Date.now() - nextEndMs);
    }
    if (nextEndMs > endMs || Date.now() > endMs + 60_000) break;
  }
  return latencies;
}

/** Each service's lag in records, sampled until the end. Lag counts what is read and not yet saved too. */
export async function sampleLags({ client }: Service, endMs: number): Promise<Map<string, number[]>> {
  const lags = new Map<string, number[]>();
  while (Date.now() < endMs) {
    for (const { name, lag } of (await client.status(true)).services)
      if (lag !== null) lags.set(name, [...(lags.get(name) ?? []), lag]);
    await pause(SAMPLE_LAG_EVERY_MS);
  }
  return lags;
}
