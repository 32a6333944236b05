// Each schema that is exported here appears in the OpenAPI description under the same name.
export * from './erasures';
export * from './events';
export { type Coverage, Problem } from './fields';
export * from './intake';
export * from './imports';
export * from './rankings';
export * from './rejects';
export * from './repeats';
export * from './reports';
export * from './status';
