export { CASSANDRA_DATA_CENTER, startCassandra, type CassandraOptions } from './cassandra';
export { spawnTied, stopChild, type Child } from './child';
export { javaTool } from './java';
export { startKafka, startKafkaCluster, type KafkaCluster } from './kafka';
export { kafkaClassPath, runKafkaTool, type KafkaOptions } from './kafka-node';
export { freePort } from './ports';
export { startRegistry, type Registry } from './registry';
export type { Server, ServerOptions } from './server';
export * from './server-set';
