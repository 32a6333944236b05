const SYLLABLES = 'ba ber ca dor el fen gra ha is jo ka lin mar no os pé qui ro san ta ur vil wes zü'.split(' ');
const COUNTRIES = 'USA Spain Italy Japan Brazil France Kenya India Peru Norway Egypt'.split(' ');
const HOTELS = 'Grand Plaza Park Royal Central Garden Harbour Palace Station Old'.split(' ');
const MIN_SYLLABLES = 3;

export const HOTELS_PER_DESTINATION = HOTELS.length;

/** Distinct made-up names of about 15 bytes, such as `Marnoca, Spain`. Some are not ASCII. */
export function destinationNames(count: number): string[] {
  const names = new Set<string>();
  for (let index = 0; names.size < count; index++) {
    names.add(`${townName(index)}, ${COUNTRIES[index % COUNTRIES.length]}`);
  }
  return [...names];
}

export function hotelName(destination: string, hotel: number): string {
  return `${HOTELS[hotel]} ${destination.slice(0, destination.indexOf(','))}`;
}

/** Spells the index in syllables. Each one is shifted by those before it, so neighbours do not look alike. */
function townName(index: number): string {
  let town = '';
  let shift = 0;
  for (let rest = index, place = 0; rest > 0 || place < MIN_SYLLABLES; place++) {
    shift = (shift * 7 + rest + 5) % SYLLABLES.length;
    town += SYLLABLES[shift];
    rest = Math.floor(rest / SYLLABLES.length);
  }
  return town.charAt(0).toUpperCase() + town.slice(1);
}
