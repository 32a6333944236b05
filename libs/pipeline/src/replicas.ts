import type { ReplicaStatus, ServiceName } from '@clicklog/api';
import type { Cells } from '@clicklog/store';

const SCOPE = 'replicas';
export const ANNOUNCE_EVERY_MS = 3_000;
const ANNOUNCEMENT_TTL_SECONDS = 10;

/** What a process says of one service that it runs. */
export interface Replica extends ReplicaStatus {
  service: ServiceName;
  readers: readonly string[];
}

/** With no replicas, it says that the process has gone. */
export function announce(cells: Cells, processId: string, replicas: readonly Replica[]): Promise<void> {
  return cells.put(
    SCOPE,
    [{ key: processId, value: JSON.stringify(replicas), version: Date.now() }],
    ANNOUNCEMENT_TTL_SECONDS,
  );
}

export async function readReplicas(cells: Cells): Promise<Replica[]> {
  return (await cells.list(SCOPE)).flatMap(({ value }) => JSON.parse(value) as Replica[]);
}
