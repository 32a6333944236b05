// Which erased records an epoch's writers leave out. They must all leave out the same ones: an erasure bars only the
// clicks that it finds, so if one writer left a click out while a frozen one held it, it would appear for good.
// A request can be saved as done at any moment, even after the next epoch has begun. So the first writer of an epoch
// makes a list, a register chooses between lists that were made at once, and every writer goes by that one.
import { randomUUID } from 'node:crypto';
import type { Epoch } from '@clicklog/consumer';
import { type Cell, type Cells, readRegister, type Store, updateRegister } from '@clicklog/store';
import { REGISTERS, SCOPES } from '@clicklog/stored-keys';
import {
  type Covering,
  coveringOf,
  erasedSoFar,
  type ErasureRequest,
  erasureVersion,
  isErased,
  parseErasure,
  readErasures,
  type RecordPlace,
  saveErasure,
} from './erasures';

/** By user, a request for each log: a later one goes by offsets, and would let in what a mirror has yet to copy. */
export type LeftOut = Map<bigint, Covering[]>;

function add(list: LeftOut, userId: bigint, covering: Covering): void {
  const { logId, requestedAtMs } = covering;
  const listed = list.get(userId) ?? [];
  if (listed.some((other) => other.logId === logId && other.requestedAtMs >= requestedAtMs)) return;
  list.set(userId, [...listed.filter((other) => other.logId !== logId), covering]);
}

export const isLeftOut = (list: LeftOut, userId: bigint, record: RecordPlace, epoch: Epoch): boolean =>
  list.get(userId)?.some((covering) => isErased(record, covering, epoch)) ?? false;

/** Also in a scope of its own, since a later request that was made meanwhile replaces this one without knowing of it. */
export async function saveErasureAsDone(cells: Cells, request: ErasureRequest, doneIn: number): Promise<void> {
  const value = JSON.stringify({ ...coveringOf(request), doneIn });
  await cells.put(SCOPES.erasuresDone(), [
    { key: String(request.userId), value, version: erasureVersion(request, doneIn) },
  ]);
  await saveErasure(cells, { ...request, doneIn, verified: true, previous: undefined });
}

/** The list of the epoch before, and what was erased in that epoch. A request that missed a list is done again first. */
async function makeList(store: Store, epoch: Epoch): Promise<LeftOut> {
  const list = await readLeftOut(store, { ...epoch, number: epoch.number - 1 });
  const requests = await readErasures(store.cells);
  const done = (await store.cells.list(SCOPES.erasuresDone())).map(parseErasure);
  const doneUsers = new Set(done.map(({ userId }) => userId));
  for (const request of [...requests, ...done]) {
    const { userId, doneIn, logId } = request;
    const isListed = logId !== epoch.logId || doneIn >= epoch.number - 1 || (doneIn === 0 && !doneUsers.has(userId));
    const covering = isListed && erasedSoFar(request, epoch);
    if (covering) add(list, userId, covering);
  }
  return list;
}

async function chooseList(store: Store, epoch: Epoch): Promise<string> {
  const key = REGISTERS.leftOut({ epoch: epoch.number });
  const chosen = await readRegister<string>(store.registers, key);
  if (chosen !== undefined) return chosen;
  const list = randomUUID();
  const cells = [...(await makeList(store, epoch))].flatMap(([userId, coverings]) =>
    coverings.map((covering): Cell => ({
      key: `${userId}/${covering.logId}`,
      value: JSON.stringify(coveringOf(covering)),
      version: 1,
    })),
  );
  if (cells.length > 0) await store.cells.put(SCOPES.leftOut({ list }), cells);
  return updateRegister<string>(store.registers, key, (first) => first ?? list);
}

/** None in the first epoch: a replay then writes at a version that the erasure outranks. */
export async function readLeftOut(store: Store, epoch: Epoch): Promise<LeftOut> {
  const list: LeftOut = new Map();
  if (epoch.number === 1) return list;
  for (const { key, value } of await store.cells.list(SCOPES.leftOut({ list: await chooseList(store, epoch) })))
    add(list, BigInt(key.split('/')[0] as string), JSON.parse(value) as Covering);
  return list;
}

/** All that is not stored in this epoch, once these requests are done. */
export async function readErased(store: Store, epoch: Epoch, requests: readonly ErasureRequest[]): Promise<LeftOut> {
  const list = await readLeftOut(store, epoch);
  for (const request of requests) add(list, request.userId, request);
  return list;
}
