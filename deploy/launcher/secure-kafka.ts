import { randomUUID } from 'node:crypto';
import kafkajs from 'kafkajs';
import { KEYSTORE, KEYSTORE_PASSWORD, makeCertificate, readTrust, type Login, type Trust } from './certificate';
import { kafkaRecipe, newClusterId, type KafkaOptions, type KafkaSettings } from './kafka-node';
import { freePort, HOST, portPair } from './ports';
import { Server } from './server';

const { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } = kafkajs;
const SCRAM = ['SCRAM-SHA-256', 'SCRAM-SHA-512'];

export interface SecureKafka extends Server, Trust {
  /** Each can log in with PLAIN, SCRAM-SHA-256 or SCRAM-SHA-512. */
  users: {
    /** May do anything. */
    admin: Login;
    /** May read and write any topic that exists, in any group. May not create one, nor read its settings. */
    restricted: Login;
  };
}

/** One broker that clients reach only over TLS and with a password, as a hosted one. Its data is temporary. */
export async function startSecureKafka(options: Omit<KafkaOptions, 'dataDir'> = {}): Promise<SecureKafka> {
  const users = {
    admin: { username: 'admin', password: randomUUID() },
    restricted: { username: 'restricted', password: randomUUID() },
  };
  const logins = Object.values(users);
  const [port, controllerPort] = await portPair(options.port);
  const internalPort = await freePort();
  const listeners = [
    `CLIENT://${HOST}:${port}`,
    `INTERNAL://${HOST}:${internalPort}`,
    `CONTROLLER://${HOST}:${controllerPort}`,
  ].join();
  const recipe = kafkaRecipe(
    { clusterId: newClusterId(), id: 1, port, controllerPorts: [controllerPort], formatArgs: logins.flatMap(addScram) },
    { ...options, settings: { listeners, ...securitySettings(logins), ...options.settings } },
  );
  const prepare = (dataDir: string) => makeCertificate(dataDir, options.signal).then(() => recipe.prepare(dataDir));
  const server = await Server.launch({ ...recipe, ports: [...recipe.ports, internalPort], prepare }, options);
  try {
    const kafka = Object.assign(server, await readTrust(server.dataDir), { users });
    await grantReadAndWrite(kafka);
    return kafka;
  } catch (error) {
    await server.dispose();
    throw error;
  }
}

function addScram({ username, password }: Login): string[] {
  return SCRAM.flatMap((mechanism) => ['--add-scram', `${mechanism}=[name=${username},password=${password}]`]);
}

function securitySettings(logins: Login[]): KafkaSettings {
  const jaas = (mechanism: string) => `listener.name.client.${mechanism.toLowerCase()}.sasl.jaas.config`;
  const plainUsers = logins.map(({ username, password }) => `user_${username}="${password}"`).join(' ');
  const scram = 'org.apache.kafka.common.security.scram.ScramLoginModule required;';
  return {
    'listener.security.protocol.map': 'CLIENT:SASL_SSL,INTERNAL:PLAINTEXT,CONTROLLER:PLAINTEXT',
    'inter.broker.listener.name': 'INTERNAL',
    'ssl.keystore.type': 'PKCS12',
    'ssl.keystore.location': KEYSTORE,
    'ssl.keystore.password': KEYSTORE_PASSWORD,
    'sasl.enabled.mechanisms': ['PLAIN', ...SCRAM].join(),
    [jaas('PLAIN')]: `org.apache.kafka.common.security.plain.PlainLoginModule required ${plainUsers};`,
    ...Object.fromEntries(SCRAM.map((mechanism) => [jaas(mechanism), scram])),
    'authorizer.class.name': 'org.apache.kafka.metadata.authorizer.StandardAuthorizer',
    // The broker is anonymous on its own two listeners. Nobody is on the clients' one.
    'super.users': 'User:admin;User:ANONYMOUS',
  };
}

async function grantReadAndWrite({ address, ca, users }: SecureKafka): Promise<void> {
  const grants = [
    [AclResourceTypes.TOPIC, AclOperationTypes.READ],
    [AclResourceTypes.TOPIC, AclOperationTypes.WRITE],
    [AclResourceTypes.GROUP, AclOperationTypes.READ],
  ] as const;
  const acl = grants.map(([resourceType, operation]) => ({
    resourceType,
    operation,
    resourceName: '*',
    resourcePatternType: ResourcePatternTypes.LITERAL,
    principal: `User:${users.restricted.username}`,
    host: '*',
    permissionType: AclPermissionTypes.ALLOW,
  }));
  const admin = new kafkajs.Kafka({
    brokers: [address],
    ssl: { ca },
    sasl: { mechanism: 'plain', ...users.admin },
    connectionTimeout: 30_000,
    logLevel: kafkajs.logLevel.NOTHING,
  }).admin();
  try {
    await admin.connect();
    await admin.createAcls({ acl });
  } finally {
    await admin.disconnect();
  }
}
