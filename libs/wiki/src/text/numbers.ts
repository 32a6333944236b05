import { parseWholeNumber } from '@clicklog/tables';

const DIGITS = /^\d{1,15}$/;
/** R writes 100000 as 1e+05, losing nothing. A spreadsheet's 1.22E+08 is rounded, and is not taken. */
const R_EXPONENT = /^\d(\.\d+)?e\+\d\d$/;
const NO_ID = /^(|na|nan|null|none|\\n)$/i;

export function parseCount(text: string): number | undefined {
  const value = DIGITS.test(text) || R_EXPONENT.test(text) ? Number(text) : parseWholeNumber(text);
  return value !== undefined && Number.isSafeInteger(value) && value >= 0 ? value : undefined;
}

/** Null if the cell says that there is none, and undefined if it is no id. */
export function parseId(text: string): number | null | undefined {
  return text === '' || NO_ID.test(text) ? null : parseCount(text);
}
