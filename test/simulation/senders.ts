import type { SentEvent } from '../support/brute-force';
import type { Random } from '../support/random';

/** Small, so that ids leave it many times in one schedule. */
export const HORIZON = 4;

export interface Sending {
  /** Undefined for a record that cannot be read. */
  event: SentEvent | undefined;
  id?: string;
  /** The record's key, which tells whose an unreadable one is. */
  key?: string;
  /** Its sender means it as a copy, and sent it in time. It must not count. */
  isRetry?: boolean;
}

/** The senders to one partition. They know which of their records are retries, so nothing here looks for repeats. */
class Senders {
  /** The valid records with an id, newest first. */
  private readonly sent: Sending[] = [];
  private ids = 0;
  private rejectedId: string | undefined;

  constructor(
    private readonly random: Random,
    private readonly newEvent: () => SentEvent,
  ) {}

  next(): Sending {
    const sending = this.choose();
    if (sending.event && sending.id) this.sent.unshift(sending);
    return sending;
  }

  private choose(): Sending {
    const roll = this.random.below(12);
    if (roll === 0) return { event: undefined, id: (this.rejectedId = `id-${this.ids++}`) };
    if (roll < 4) return { event: this.newEvent() };
    if (roll < 8 && this.sent.length > 0) return this.resend();
    // The mended copy of a reject has its id.
    const id = this.rejectedId ?? `id-${this.ids++}`;
    this.rejectedId = undefined;
    return { event: this.newEvent(), id };
  }

  /** Mostly in time. It may carry another time, and now and then it is another user's event with the same id. */
  private resend(): Sending {
    const { random, sent } = this;
    const { event: first, id } = random.pick(sent.slice(0, HORIZON + 2));
    const other = this.newEvent();
    const event = random.pick([first, first, { ...first, time: other.time }, other]);
    const age = sent.findIndex((each) => each.id === id && each.event.user_id === event.user_id);
    return { event, id, isRetry: age >= 0 && age < HORIZON };
  }
}

/** Events fall within 20 s of a midnight, so they cross panes, hours and days. */
export const MIDNIGHT_MS = Date.parse('2018-11-02T00:00:00Z');

export function newEvent(random: Random): SentEvent {
  return {
    user_id: String(random.below(6)),
    time: new Date(MIDNIGHT_MS + (random.below(8) - 4) * 5_000).toISOString(),
    action: random.pick(['search', 'search', 'click', 'click', 'filter']),
    destination: random.pick(['Oslo', 'Rome', 'Città']),
    hotel: random.pick(['A', 'B', 'C']),
  };
}

/** Gives the next record of a partition, from senders that retry. */
export function retryingSenders(random: Random): (partition: number) => Sending {
  const senders: Senders[] = [];
  return (partition) => (senders[partition] ??= new Senders(random, () => newEvent(random))).next();
}
