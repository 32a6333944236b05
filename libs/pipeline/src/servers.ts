import { type Bus, openBus } from '@clicklog/bus';
import type { Settings } from '@clicklog/config';
import { openRegistry, type Registry } from '@clicklog/decoding';
import { openStore, type Store } from '@clicklog/store';

export type Log = Record<'debug' | 'info' | 'warn' | 'error', (message: string) => void>;

/** What every service works with. */
export interface Servers {
  readonly settings: Settings;
  readonly log: Log;
  readonly bus: Bus;
  /** The topic of the ranking `pages`. */
  readonly pagesBus: Bus;
  readonly store: Store;
  readonly registry: Registry;
}

/** Nothing connects until it is used. */
export async function openServers(settings: Settings, log: Log): Promise<Servers> {
  const [bus, store] = await Promise.all([openBus(settings, log), openStore(settings)]);
  const pagesBus = await openBus(settings, log, settings.pagesTopic);
  return { settings, log, bus, pagesBus, store, registry: openRegistry(settings) };
}

export async function closeServers({ bus, pagesBus, store }: Servers): Promise<void> {
  await Promise.all([bus.close(), pagesBus.close(), store.close()]);
}

export function ttlSecondsOf(days: number): number {
  return Math.ceil(days * 86_400);
}
