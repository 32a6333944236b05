// A note is the metadata of a committed offset, in a group that has no members. It needs only the rights that our
// consumers have. The offset is -1, which means "none", so that lag monitors see no reader that is falling behind.
import type { Broker } from 'kafkajs';
import type { Connections } from './connections';
import { answerFor, NONE } from './request';

const PARTITION = 0;
const OF_A_GROUP = 0;

/** kafkajs declares this call without its reply. */
interface CoordinatorFinder {
  findGroupCoordinator(request: object): Promise<{ coordinator: { nodeId: number } }>;
}

async function findCoordinator(connections: Connections, groupId: string): Promise<Broker> {
  const metadata = await connections.metadata();
  const anyBroker = (await connections.anyBroker()) as unknown as CoordinatorFinder;
  const { coordinator } = await anyBroker.findGroupCoordinator({ groupId, coordinatorType: OF_A_GROUP });
  return connections.broker(metadata, coordinator.nodeId);
}

export async function readNote(connections: Connections, topic: string, name: string): Promise<string | undefined> {
  const groupId = `${topic}-${name}`;
  const coordinator = await findCoordinator(connections, groupId);
  const topics = [{ topic, partitions: [{ partition: PARTITION }] }];
  const { responses } = await coordinator.offsetFetch({ groupId, topics } as Parameters<Broker['offsetFetch']>[0]);
  const answers = responses.flatMap(({ partitions }) => partitions) as { partition: number; metadata?: string }[];
  return answerFor(answers, PARTITION).metadata || undefined;
}

export async function writeNote(connections: Connections, topic: string, name: string, text: string): Promise<void> {
  const groupId = `${topic}-${name}`;
  const coordinator = await findCoordinator(connections, groupId);
  const topics = [{ topic, partitions: [{ partition: PARTITION, offset: String(NONE), metadata: text }] }];
  await coordinator.offsetCommit({ groupId, groupGenerationId: NONE, memberId: '', topics });
}
