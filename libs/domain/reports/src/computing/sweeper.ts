import { CLICKS_READER } from '@clicklog/clicks';
import {
  asOfMs,
  type Epoch,
  hasPassed,
  readEpoch,
  type ReaderState,
  readReader,
  readReplicas,
  type Servers,
} from '@clicklog/consumer';
import { type Day, DAY_MS, dayBefore, dayOf, spanOfDay } from '@clicklog/events';
import { pause } from '@clicklog/failure';
import { readLogEnds } from '../answering/click-coverage';
import { OutdatedPairs } from '../pairs/outdated-pairs';
import { readReportMarks, saveReportsAsOf } from '../report-marks';
import { describeZoneConflict, isEarlierRelease, settleReportZone } from '../report-zone';
import { CatchUp, type Due } from './outdated-days';
import { compute } from './compute';
import { Eraser } from './erase';
import { Lookout } from './lookout';
import { requestNightly } from './requests';
import { SupersededClicks } from './superseded-clicks';

export const SWEEP_EVERY_MS = 1_500;
/** With no click on its way, this is enough of a pause to take an import for finished. */
const LOOK_AGAIN_MS = 400;
/** After this a run goes ahead without the persister; its report says `behind`, and is mended when the clicks arrive. */
const WAIT_FOR_PERSISTER_MS = 30_000;
const PERSISTER_POLL_MS = 200;
/** Bounds a sweep's memory. The newest days go first. */
const MAX_DAYS_AT_ONCE = 400;
/** By this time of day, the nightly schedule has fired if it is going to. */
const NIGHTLY_MISSED_MS = 10_000;
/** For a request whose sender failed between storing it and waking the reporters. */
const READ_ERASURES_EVERY_MS = 600_000;

/** One pass over all that reporters do. Every replica sweeps; leases keep them off each other's buckets. */
export class Sweeper {
  readonly pairs: OutdatedPairs;
  private readonly catchUp: CatchUp;
  private readonly lookout: Lookout;
  private readonly startedAtMs = performance.now();
  private eraser: Eraser;
  private superseded: SupersededClicks;
  /** What the store said before erasures were last found to be all done. */
  private erased = '';
  private offsets = '';
  private period = 0;
  private zone: string;
  private nightlyDay: Day | undefined;

  constructor(private readonly servers: Servers) {
    this.catchUp = new CatchUp(servers);
    this.pairs = new OutdatedPairs(servers);
    this.eraser = new Eraser(servers);
    this.superseded = new SupersededClicks(servers);
    this.lookout = new Lookout(servers.store.cells);
    this.zone = servers.settings.timeZone;
  }

  /** Returns how long to rest before the next. */
  async sweep(buckets: number, signal: AbortSignal): Promise<number> {
    const { cells } = this.servers.store;
    const [nowMs, begunAtMs] = [Date.now(), performance.now()];
    const zone = await this.settleZone();
    await this.makeUpNightly(nowMs);
    const { epoch, state } = await this.persister();
    const offsets = state.progress.map(({ offset }) => offset);
    const quiet = (await readLogEnds(this.servers, state))?.join() === offsets.join();
    const earlier = (await readReplicas(cells)).filter(isEarlierRelease).map(({ service }) => service);
    const trusted = await this.lookout.trustsMemory();
    if (!trusted) this.forget();
    await this.superseded.clear(signal);
    const period = Math.floor((begunAtMs - this.startedAtMs) / READ_ERASURES_EVERY_MS);
    const asked = [epoch.number, (await readReportMarks(cells, zone)).wake, period].join();
    const erasing = asked !== this.erased;
    // A frozen writer of the epoch before may change a quarter's token and not its day's, and no replay makes up for it.
    if (period !== this.period && nowMs < (epoch.earlier?.at(-1)?.endedAtMs ?? -Infinity) + DAY_MS)
      this.catchUp.forget();
    this.period = period;
    if (erasing && !(await this.eraser.eraseDue(asked, buckets, signal)).waiting) this.erased = asked;

    const look = { zone, nowMs, quiet, sharesZones: earlier.includes('reporter') };
    const situation = [asked, zone, dayOf(nowMs, zone), look.sharesZones].join();
    const sight = { epoch, offsets, situation, unjournalled: earlier.includes('persister') };
    // An erasure may ask for a run of any day.
    const late = trusted && !erasing ? await this.lookout.lateDays(sight) : undefined;
    let due: Due = { requests: [], coversAll: true };
    if (!late) due = await this.catchUp.lookAtAll(look);
    else if (offsets.join() !== this.offsets || this.catchUp.hasOpenDays)
      due = await this.catchUp.lookAtLate(late, look);
    await this.runReports(due, signal);
    // A reporter of an earlier release may finish any day's run, and makes no pairs.
    if (!late || earlier.includes('reporter')) await this.pairs.lookAtAll(this.eraser.progress);
    await this.pairs.mend(signal);
    await this.lookout.remember(sight, begunAtMs, { trusted, lookedAtAll: !late });
    this.offsets = offsets.join();

    if (!due.coversAll || signal.aborted) return quiet && this.catchUp.pace.isHolding ? LOOK_AGAIN_MS : SWEEP_EVERY_MS;
    await saveReportsAsOf(cells, quiet ? nowMs : asOfMs(state));
    return SWEEP_EVERY_MS;
  }

  private forget(): void {
    this.catchUp.forget();
    this.pairs.forget();
    this.eraser = new Eraser(this.servers);
    this.superseded = new SupersededClicks(this.servers);
    this.erased = '';
  }

  private async settleZone(): Promise<string> {
    const { logger, settings } = this.servers;
    const zone = await settleReportZone(this.servers);
    if (zone === this.zone) return zone;
    if (zone === settings.timeZone)
      logger.info(`No reporter has the zone ${this.zone} any more. Reports are made in ${zone}.`);
    else logger.warn(describeZoneConflict([zone, settings.timeZone].sort(), zone));
    return (this.zone = zone);
  }

  /** For a night on which the schedule did not fire, as when the clocks skip midnight. */
  private async makeUpNightly(nowMs: number): Promise<void> {
    const today = dayOf(nowMs, this.zone);
    this.nightlyDay ??= today;
    if (today === this.nightlyDay || nowMs < spanOfDay(today, this.zone).startMs + NIGHTLY_MISSED_MS) return;
    await requestNightly(this.servers.store.cells, dayBefore(today, this.zone), this.zone);
    this.nightlyDay = today;
  }

  private async runReports({ requests }: Due, signal: AbortSignal): Promise<void> {
    if (requests.length === 0) return;
    const all = requests.toSorted((a, b) => b.day.localeCompare(a.day));
    await this.awaitPersister(signal);
    const done: Day[] = [];
    for (let from = 0; from < all.length; from += MAX_DAYS_AT_ONCE)
      done.push(...(await compute(this.servers, all.slice(from, from + MAX_DAYS_AT_ONCE), signal)));
    if (done.length === 0 || signal.aborted) return;
    this.servers.logger.info(
      done.length === 1 ? `The report for ${done[0]} is done` : `The reports for ${done.length} days are done`,
    );
  }

  /** A log that does not say where it ends is asked again, since clicks may wait in it. */
  private async awaitPersister(signal: AbortSignal): Promise<void> {
    const deadline = performance.now() + WAIT_FOR_PERSISTER_MS;
    for (let ends: number[] | undefined; !signal.aborted; await pause(PERSISTER_POLL_MS, signal)) {
      const { state } = await this.persister();
      ends ??= await readLogEnds(this.servers, state);
      if (ends && hasPassed(state, ends)) return;
      if (performance.now() < deadline) continue;
      const cause = ends ? 'The persister is behind' : 'The log cannot be reached';
      return this.servers.logger.warn(`${cause}. Reports go ahead, and are made again if more clicks are stored.`);
    }
  }

  private async persister(): Promise<{ epoch: Epoch; state: ReaderState }> {
    const epoch = await readEpoch(this.servers);
    return { epoch, state: await readReader(this.servers, epoch, CLICKS_READER) };
  }
}
