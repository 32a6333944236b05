import { afterAll, beforeAll, describe, inject } from 'vitest';
import { Site } from '../support/clicklog';
import { storeContract } from './store-contract';

describe.each(['embedded', 'Cassandra'])('the %s store', (kind) => {
  // Far from UTC, where a driver that used the host's zone for a date would show.
  process.env.TZ = 'Pacific/Kiritimati';
  const site = new Site(kind === 'embedded' ? kind : inject('servers'));
  let store;
  beforeAll(async () => {
    ({ store } = await site.servers());
    await store.migrate();
    await store.migrate();
  });
  afterAll(() => site.dispose());
  storeContract(() => store);
});
