export type DecimalMark = '.' | ',';

/** A whole number in groups of three with one kind of mark, or in India's lakhs and crores. */
const GROUPED = /^[+-]?[1-9]\d{0,2}([,.'’ \u00a0\u202f\u2009])\d{3}(?:\1\d{3})*$|^[+-]?[1-9]\d?(?:,\d\d)+,\d{3}$/;

function ungrouped(text: string): string | undefined {
  if (/^[+-]?\d+$/.test(text)) return text;
  return GROUPED.test(text) ? text.replace(/[^\d-]/g, '') : undefined;
}

/**
 * A number in a column that can hold only whole ones, where "1.234" and "1,234" can only be 1234. Also takes "1 234",
 * "1'234", "12.0" and "12,00". Undefined for anything else, and past 2^53.
 */
export function parseWholeNumber(text: string): number | undefined {
  const value = Number(ungrouped(text) ?? ungrouped(text.replace(/[.,]0+$/, '')));
  return Number.isSafeInteger(value) ? value : undefined;
}

function withMark(text: string, mark: DecimalMark): number | undefined {
  const [, whole = '', fraction = '', exponent = ''] =
    (mark === '.' ? /^([^.e]*)(?:\.(\d+))?(e[+-]?\d+)?$/i : /^([^,e]*)(?:,(\d+))?(e[+-]?\d+)?$/i).exec(text) ?? [];
  const digits = fraction !== '' && /^[+-]?$/.test(whole) ? `${whole}0` : ungrouped(whole);
  const value = Number(`${digits}.${fraction}0${exponent}`);
  return Number.isFinite(value) ? value : undefined;
}

/**
 * A number with a decimal point or comma, and any thousands marks. Unless `mark` is given, "1,234" and "1.234" are
 * `ambiguous`: the caller stops and names its flag. Undefined if the text is no number.
 */
export function parseDecimal(text: string, mark?: DecimalMark): number | 'ambiguous' | undefined {
  if (mark) return withMark(text, mark);
  const [point, comma] = [withMark(text, '.'), withMark(text, ',')];
  return point !== undefined && comma !== undefined && point !== comma ? 'ambiguous' : (point ?? comma);
}

/** Whether a spreadsheet has rounded an id into the likes of 6.31437E+17. Its digits are lost: refuse it. */
export function isRoundedId(text: string): boolean {
  return /^-?\d(?:[.,]\d+)?E\+\d{2,3}$/i.test(text);
}

/** Undoes what tools do to a numeric id without losing digits: `104770.0`, `="007"`. Other text is unchanged. */
export function plainId(text: string): string {
  const match = /^(-?\d{1,15})[.,]00?$|^="([^"]*)"$/.exec(text);
  return match?.[1] ?? match?.[2] ?? text;
}
