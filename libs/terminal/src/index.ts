export * from './output';
export * from './progress';
export * from './table';
