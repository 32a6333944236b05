import { Ints, type MemoryBudget } from './memory';

/** A string, its entry in a map and its count. */
const BYTES_PER_NAME = 120;

/** Baskets of numbered items, laid end to end. An item counts once in a basket, and an empty basket does not count. */
export class BasketSet {
  readonly names: string[] = [];
  /** How many baskets hold each item. */
  readonly supports: number[] = [];
  size = 0;
  entries = 0;
  private readonly ids = new Map<string, number>();
  private readonly lastBasketOf: number[] = [];
  private readonly itemList: Ints;
  private readonly startList: Ints;

  constructor(readonly budget: MemoryBudget) {
    this.itemList = new Ints(budget, 'baskets');
    this.startList = new Ints(budget, 'baskets');
    this.startList.room(1);
  }

  /** Basket `b` holds the items from `starts[b]` up to `starts[b + 1]`. */
  get layout(): { items: Int32Array; starts: Int32Array } {
    return { items: this.itemList.room(), starts: this.startList.room() };
  }

  find(name: string): number | undefined {
    return this.ids.get(name);
  }

  /** The number of an item, which is new if its name is. */
  idOf(name: string): number {
    const known = this.ids.get(name);
    if (known !== undefined) return known;
    this.budget.take(BYTES_PER_NAME + 2 * name.length, 'baskets');
    // A slice of a string keeps the whole of it alive, and names are slices of a file's text.
    const copy = Buffer.from(name, 'utf16le').toString('utf16le');
    this.ids.set(copy, this.names.length);
    this.supports.push(0);
    this.lastBasketOf.push(-1);
    return this.names.push(copy) - 1;
  }

  add(names: Iterable<string>): void {
    for (const name of names) this.addItem(this.idOf(name));
    this.endBasket();
  }

  addItem(id: number): void {
    if (this.lastBasketOf[id] === this.size) return;
    this.lastBasketOf[id] = this.size;
    this.supports[id]!++;
    this.itemList.room(this.entries + 1)[this.entries++] = id;
  }

  endBasket(): void {
    const starts = this.startList.room(this.size + 2);
    if (this.entries > starts[this.size]!) starts[++this.size] = this.entries;
  }
}
