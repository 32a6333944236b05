import { expect, it } from 'vitest';
import { Traffic } from './traffic';

const events = (seed, count = 30_000, rate = 1000) => [...new Traffic(seed, rate).spread(count, 0, 1000)];
const tally = (items) =>
  [...items.reduce((counts, item) => counts.set(item, (counts.get(item) ?? 0) + 1), new Map())].sort(
    (a, b) => b[1] - a[1],
  );
const searched = (some) =>
  tally(some.filter(({ action }) => action === 'search').map(({ destination }) => destination));

it('repeats from a seed', () => {
  expect(events(1, 500)).toEqual(events(1, 500));
  expect(events(1, 500)).not.toEqual(events(2, 500));
});

it('is half searches, a fifth filters and three tenths clicks', () => {
  const shares = tally(events(1).map(({ action }) => action)).map(([action, count]) => [
    action,
    Math.round(count / 3000),
  ]);
  expect(shares).toEqual([
    ['search', 5],
    ['click', 3],
    ['filter', 2],
  ]);
});

it('has users click hotels of a city that they searched for, some twice', () => {
  const last = new Map();
  let repeats = 0;
  for (const { userId, action, destination, hotel } of events(3, 5000)) {
    const visit = `${userId} ${destination}`;
    if (action === 'search') last.set(visit, { destination });
    if (action !== 'click') continue;
    expect(hotel).toContain(last.get(visit).destination.split(',')[0]);
    repeats += Number(last.get(visit).hotel === hotel);
    last.get(visit).hotel = hotel;
  }
  expect(repeats).toBeGreaterThan(50);
});

it('has skewed popularity that drifts', () => {
  const hour = events(4, 72_000, 20);
  const [early, late] = [searched(hour.slice(0, 12_000)), searched(hour.slice(-12_000))];
  expect(early[0][1]).toBeGreaterThan(10 * early[100][1]);
  expect(early.slice(0, 3).map(([name]) => name)).not.toEqual(late.slice(0, 3).map(([name]) => name));
});
