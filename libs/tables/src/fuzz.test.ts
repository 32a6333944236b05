import { UserError } from '@clicklog/failure';
import fc from 'fast-check';
import { expect, it } from 'vitest';
import { DateReader, MAX_ROW_LINES, parseDecimal, parseWholeNumber } from '.';
import { tableOf } from './testing/read';

const textOf = (units, maxLength) => fc.string({ unit: fc.constantFrom(...units), maxLength, size: 'max' });
const chunkBytes = fc.integer({ min: 1, max: 40 });
const orRefusal = (error) => (error instanceof UserError ? 'refused' : Promise.reject(error));

it('reads back any cells, however they are quoted and wherever the chunks end', async () => {
  const cell = textOf('a,;" \né😀', 6).map((text) => text.trim());
  const rows = fc.array(fc.array(cell, { minLength: 1, maxLength: 4 }).filter((cells) => cells.some(Boolean)));
  const lineEnd = fc.constantFrom('\n', '\r\n', '\r');
  await fc.assert(
    fc.asyncProperty(rows, lineEnd, fc.boolean(), chunkBytes, async (written, end, quoteAll, bytes) => {
      const quote = (text) => (quoteAll || /[;"\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text);
      const text = written.map((cells) => cells.map(quote).join(';')).join('\n');
      const table = await tableOf(text.replaceAll('\n', end), { separator: ';' }, bytes);
      expect(table.rows.map((row) => row.cells)).toEqual(written);
    }),
    { seed: 4, numRuns: 300 },
  );
});

it('gives the same rows for damaged text wherever the chunks end', async () => {
  await fc.assert(
    fc.asyncProperty(textOf('ab,,;\t"" \n\r', 700), chunkBytes, async (text, bytes) => {
      expect(await tableOf(text, {}, bytes)).toEqual(await tableOf(text, {}, 1_000));
    }),
    { seed: 5, numRuns: 100 },
  );
});

it('reads or refuses any bytes, and never crashes', async () => {
  const start = fc.constantFrom('', 'fffe', 'feff', 'efbbbf', 'fffe0000', '1f8b', '1f8b0800000000000003');
  await fc.assert(
    fc.asyncProperty(start, fc.uint8Array({ maxLength: 200 }), async (hex, bytes) => {
      const table = await tableOf(Buffer.concat([Buffer.from(hex, 'hex'), bytes]), {}, 16).catch(orRefusal);
      return table === 'refused' || Array.isArray(table.rows);
    }),
    { seed: 6, numRuns: 300 },
  );
});

it('accounts for every line when each one closes a quote and opens another', async () => {
  const count = MAX_ROW_LINES * 2;
  const { rows } = await tableOf('x","y\n'.repeat(count), {}, 1_000);
  expect(rows.map((row) => row.line)).toEqual(Array.from({ length: count }, (_, index) => index + 1));
  expect(rows.every((row) => row.problem)).toBe(true);
});

it('makes a real number, or none, of any text', () => {
  const piece = ['1', '02', '13', '2024', '000', '-', '/', '.', ',', ':', ' ', 'T', 'Z', '+', 'e', 'Feb', 'pm'];
  const dates = fc.constantFrom('', '2024-02-13', '13/02/2024 1:05');
  fc.assert(
    fc.property(dates, textOf(piece, 6), (date, rest) => {
      const text = date + rest;
      const reader = new DateReader({ dateOrder: 'dmy', timeZone: 'Europe/Berlin' });
      const values = [reader.read(text), parseWholeNumber(text), parseDecimal(text, ',')];
      return values.every((value) => value === undefined || Number.isFinite(value));
    }),
    { seed: 7, numRuns: 3_000 },
  );
});
