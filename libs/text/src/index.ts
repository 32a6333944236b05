export * from './csv';
export * from './order';
export * from './printable';
