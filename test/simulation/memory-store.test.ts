import { describe } from 'vitest';
import { storeContract } from '../contract/store-contract';
import { memoryStore } from './memory-store';

describe("the simulation's store", () => {
  const store = memoryStore();
  storeContract(() => store);
});
