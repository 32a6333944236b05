const WIDTH = 720;
const LABEL_WIDTH = 230;
const BAR_WIDTH = 420;
const ROW_HEIGHT = 30;
const TOP = 44;

/** A bar for each contender, the cheapest first, with the aggregator's picked out. */
export function drawChart(results: readonly { name: string; micros: number }[]): string {
  const most = Math.max(...results.map(({ micros }) => micros));
  const rows = results
    .toSorted((a, b) => a.micros - b.micros)
    .map(({ name, micros }, index) => {
      const [y, width] = [TOP + index * ROW_HEIGHT, Math.max(2, Math.round((micros / most) * BAR_WIDTH))];
      return [
        `<text x="${LABEL_WIDTH - 10}" y="${y + 15}" text-anchor="end">${name}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y}" width="${width}" height="20" fill="${name === 'Clicklog' ? '#3b5bdb' : '#adb5bd'}"/>`,
        `<text x="${LABEL_WIDTH + width + 8}" y="${y + 15}">${micros.toFixed(2)}</text>`,
      ].join('');
    });
  const height = TOP + rows.length * ROW_HEIGHT + 8;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${height}" font-family="sans-serif" font-size="14" fill="#212529">`,
    `<rect width="${WIDTH}" height="${height}" fill="#fff"/>`,
    '<text x="16" y="26" font-weight="bold">CPU microseconds for each event (less is better)</text>',
    ...rows,
    '</svg>\n',
  ].join('\n');
}
