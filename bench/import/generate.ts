import { open } from 'node:fs/promises';
import { destinationNames } from '../support/places';
import { seededRandom, zipf } from '../support/random';
import { type RankedWindow, rankWindows, SLIDE_MS } from '../support/windows';

export const DAY = '2018-11-01';
const START_MS = Date.parse(`${DAY}T12:00:00Z`);
const SPAN_SECONDS = 3_600;
const DESTINATIONS = 2_000;
const HOTELS_PER_DESTINATION = 5;
const ROWS_PER_USER = 20;
const WRITE_CHARS = 1 << 20;

const HEADER =
  'user_id,session_id,timestamp,step,action_type,reference,platform,city,device,current_filters,impressions,prices\n';
const IMPRESSIONS = Array.from({ length: 25 }, (_, index) => 100_000 + index * 7_919).join('|');
const PRICES = Array.from({ length: 25 }, (_, index) => 40 + index * 9).join('|');

export interface Expected {
  destinations: RankedWindow[];
  hotels: RankedWindow[];
  /** The first and second hotel of each user who has both, by the user's id in the file. */
  secondHotels: Map<string, string[]>;
}

/** Writes a log in trivago's layout, ordered by user as theirs is: 50% searches, 20% filters, 30% clicks. */
export async function generate(path: string, rows: number): Promise<Expected> {
  const random = seededRandom(1);
  const nextPlace = zipf(DESTINATIONS, random);
  const places = destinationNames(DESTINATIONS);
  const hotels = Array.from({ length: DESTINATIONS * HOTELS_PER_DESTINATION }, (_, index) => `${100_000 + index}`);
  const panesFor = (names: string[]) =>
    Array.from({ length: (SPAN_SECONDS * 1000) / SLIDE_MS }, () => new Uint32Array(names.length));
  const [searches, clicks] = [panesFor(places), panesFor(hotels)];
  const count = (panes: Uint32Array[], second: number, name: number): void => {
    const pane = panes[Math.floor((second * 1000) / SLIDE_MS)];
    if (pane) pane[name] = (pane[name] ?? 0) + 1;
  };
  const secondHotels = new Map<string, string[]>();

  const file = await open(path, 'w');
  let text = HEADER;
  for (let first = 0; first < rows; first += ROWS_PER_USER) {
    const user = `U${first.toString(36).toUpperCase().padStart(11, '0')}`;
    const place = nextPlace();
    const clicked = new Set<string>();
    let second = Math.floor(random() * (SPAN_SECONDS - 2 * ROWS_PER_USER));
    for (let step = 1; step <= Math.min(ROWS_PER_USER, rows - first); step++) {
      // Half of the rows share a second with the one before, so the report is right only if their order is kept.
      second += Math.floor(random() * 2);
      const kind = random();
      let [action, lists] = ['filter selection,5 Star', ','];
      if (kind < 0.5) {
        action = `search for destination,"${places[place]}"`;
        count(searches, second, place);
      } else if (kind < 0.8) {
        const hotel = place * HOTELS_PER_DESTINATION + Math.floor(random() * HOTELS_PER_DESTINATION);
        [action, lists] = [`clickout item,${hotels[hotel]}`, `${IMPRESSIONS},${PRICES}`];
        count(clicks, second, hotel);
        clicked.add(`${hotels[hotel]}`);
      }
      text += `${user},aff3928535f48,${START_MS / 1000 + second},${step},${action},US,"${places[place]}",mobile,,${lists}\n`;
    }
    if (clicked.size > 1) secondHotels.set(user, [...clicked].slice(0, 2));
    if (text.length < WRITE_CHARS) continue;
    await file.appendFile(text);
    text = '';
  }
  await file.appendFile(text);
  await file.close();
  return {
    destinations: rankWindows(searches, places, START_MS),
    hotels: rankWindows(clicks, hotels, START_MS),
    secondHotels,
  };
}
