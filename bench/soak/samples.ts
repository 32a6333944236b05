import { appendFileSync } from 'node:fs';
import type { Ranking } from '@clicklog/api';
import type { Client } from '@clicklog/client';
import { pause, Unavailable } from '@clicklog/failure';
import { RANKINGS } from '../support/events';
import type { Service } from '../support/service';

/** No divisor of ten seconds, so that samples fall on every part of a pane. */
const SAMPLE_EVERY_MS = 5_300;
const ASK_EVERY_MS = 500;

/** One service at one moment. Only those that read the log have a lag. */
export interface Sample {
  minute: number;
  service: string;
  residentMb: number;
  heapMb: number;
  lagRecords: number | undefined;
}

async function readMemory(client: Client): Promise<Pick<Sample, 'residentMb' | 'heapMb'>> {
  const lines: string[] = [];
  for await (const more of client.lines('/metrics', { patient: true })) lines.push(...more);
  const megabytes = (metric: string): number => {
    const line = lines.find((each) => each.startsWith(`${metric} `));
    if (!line) throw new Error(`${client.url} has no metric ${metric}.`);
    return Math.round(Number(line.slice(metric.length)) / 1e5) / 10;
  };
  return { residentMb: megabytes('process_resident_memory_bytes'), heapMb: megabytes('nodejs_heap_size_used_bytes') };
}

/** Samples every service until the signal, and adds each sample to the file as a line of JSON. */
export async function takeSamples(
  services: Record<string, Service>,
  observer: Client,
  file: string,
  signal: AbortSignal,
): Promise<Sample[]> {
  const samples: Sample[] = [];
  for (const startMs = Date.now(); !signal.aborted; await pause(SAMPLE_EVERY_MS, signal)) {
    const minute = Math.round((Date.now() - startMs) / 600) / 100;
    const status = await observer.status(true);
    for (const [service, { client }] of Object.entries(services)) {
      const lagRecords = status.services.find(({ name }) => name === service)?.lag ?? undefined;
      const sample = { minute, service, ...(await readMemory(client)), lagRecords };
      samples.push(sample);
      appendFileSync(file, `${JSON.stringify(sample)}\n`);
    }
  }
  return samples;
}

/** Asks for the current rankings in turn, and counts the answers by kind. */
export async function askRankings(aggregator: Client, signal: AbortSignal): Promise<Record<string, number>> {
  const counts = { complete: 0, incomplete: 0, refused: 0 };
  for (let asked = 0; !signal.aborted; await pause(ASK_EVERY_MS, signal)) {
    try {
      const { complete } = await aggregator.json<Ranking>(`/v1/top/${RANKINGS[asked++ % RANKINGS.length]}`);
      counts[complete ? 'complete' : 'incomplete']++;
    } catch (error) {
      if (!(error instanceof Unavailable)) throw error;
      counts.refused++;
    }
  }
  return counts;
}
