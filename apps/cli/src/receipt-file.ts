import { MAX_ERASURES_A_PAGE } from '@clicklog/api';
import { UserError } from '@clicklog/failure';
import { findColumn, openTable } from '@clicklog/tables';

/** The file is read whole, so that one that is cut short is refused before anything is erased. */
const MAX_RECEIPT_CHARS = 512 * 1024 * 1024;

export interface ReceiptPage {
  receipts: string[];
  /** Where each is in the file. */
  places: string[];
}

/** The column `receipt` of a table in any form, a request's worth at a time. */
export async function readReceiptFile(file: string): Promise<ReceiptPage[]> {
  const table = await openTable(file, { isHeader: (cells) => findColumn(cells, 'receipt') >= 0 });
  const column = findColumn(table.header?.cells ?? [], 'receipt');
  const pages: ReceiptPage[] = [];
  let chars = 0;
  for await (const rows of table.rows) {
    for (const { cells, line, problem } of rows) {
      if (column < 0)
        throw new UserError(`${table.name} has no column "receipt". Make it with \`clicklog erasures --format json\`.`);
      if (problem) throw new UserError(`${table.placeOf(line)}: ${problem}`);
      const receipt = (cells[column] ?? '').trim();
      if ((chars += receipt.length) > MAX_RECEIPT_CHARS)
        throw new UserError(`${table.name} has over 512 MB of receipts. Apply it in parts.`);
      if ((pages.at(-1)?.receipts.length ?? MAX_ERASURES_A_PAGE) === MAX_ERASURES_A_PAGE)
        pages.push({ receipts: [], places: [] });
      pages.at(-1)?.receipts.push(receipt);
      pages.at(-1)?.places.push(table.placeOf(line));
    }
  }
  // A list of nobody is `[]` or a header. Nothing at all is what a failed export leaves.
  if (column < 0 && table.form !== 'json') throw new UserError(`${table.name} is empty, so it is no list of erasures.`);
  return pages;
}
