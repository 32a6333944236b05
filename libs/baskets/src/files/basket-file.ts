import { UserError } from '@clicklog/failure';
import { findColumn } from '@clicklog/tables';
import { quoted } from '@clicklog/text';
import { BasketSet } from '../mining/basket-set';
import type { MemoryBudget } from '../mining/memory';
import { decodeItem, isOrderLine } from '../order-line';
import { ItemReader } from './item-reader';
import { detectLayout, isComment, type Layout, unknownColumns, withoutPadding } from './layout';
import { readOrderRows, rowColumns, type RowOptions } from './order-rows';
import { openSheet, ORDER_COLUMNS, type Sheet, type SheetOptions } from './sheet';

export interface BasketFileOptions extends SheetOptions, RowOptions {
  layout?: Exclude<Layout, 'words'>;
}

export interface BasketFile {
  baskets: BasketSet;
  /** How the file was understood, so that the user can tell if it was not. */
  reading: string;
  notes: string[];
}

const LINE_LAYOUTS: Record<Exclude<Layout, 'rows'>, { reading: string; add(cells: string[], to: ItemReader): void }> = {
  orders: {
    reading: 'order lines',
    add(cells, to) {
      if (!isOrderLine(cells)) throw new UserError('this is not idsite|idvisitor|idorder|timestamp|item item …');
      to.addWords(cells[4]!);
    },
  },
  numbered: {
    reading: 'a number, then items between spaces',
    add(cells, to) {
      if (withoutPadding(cells).length > 2 || !/^\d+$/.test(cells[0]!)) {
        throw new UserError('this is not number,item item … If the file has another layout, give a --layout.');
      }
      to.addWords(cells[1] ?? '');
    },
  },
  words: {
    reading: 'one a line, between spaces',
    add(cells, to) {
      if (withoutPadding(cells).length > 1) {
        throw new UserError('the lines above have only spaces between items, and this has not. Give a --separator.');
      }
      to.addWords(cells[0]!);
    },
  },
  baskets: { reading: 'one a line, an item in each cell', add: (cells, to) => to.addCells(cells) },
};

/** `order,item1,item2,item3`: a header over a basket on each line. Without the id, these could be real items. */
function isWideHeader(cells: string[]): boolean {
  const slots = withoutPadding(cells).slice(findColumn(cells, 'id', ...ORDER_COLUMNS) === 0 ? 1 : 0);
  const isSlot = (cell: string, index: number): boolean =>
    Number(/^(?:item|product)[ _]?(\d+)$/i.exec(cell)?.[1]) === index + 1;
  return slots.length > 1 && slots.length < withoutPadding(cells).length && slots.every(isSlot);
}

/** Reads baskets in any of the layouts from a file, or from standard input for "-". */
export async function readBasketFile(
  path: string,
  options: BasketFileOptions,
  budget: MemoryBudget,
): Promise<BasketFile> {
  const mayBeRows = options.layout === undefined || options.layout === 'rows';
  const separator = options.separator ?? (options.layout === 'orders' ? '|' : undefined);
  const isHeader = (cells: string[]): boolean =>
    (mayBeRows && rowColumns(cells, options) !== undefined) || isWideHeader(cells);
  const sheet = await openSheet(path, { ...options, separator }, isHeader);
  const baskets = new BasketSet(budget);
  const header = sheet.header?.cells;
  const named = header && rowColumns(header, options);
  if (!named && (options.orderColumn || options.itemColumn)) {
    throw unknownColumns(sheet.name, header ?? sheet.preview[0]?.cells ?? []);
  }

  const layout = named ? 'rows' : header ? 'baskets' : chooseLayout(sheet, options);
  if (layout === 'rows') {
    const columns = named ?? { order: [0], item: 1 };
    const title = (column: number): string => (header ? quoted(header[column]!) : `column ${column + 1}`);
    const reading = `orders in ${columns.order.map(title).join(' and ')}, items in ${title(columns.item)}`;
    return { baskets, reading, notes: await readOrderRows(sheet, columns, baskets) };
  }
  const lines = LINE_LAYOUTS[layout];
  const items = new ItemReader(baskets, layout === 'orders' ? decodeItem : undefined);
  await sheet.forEachRow((cells) => {
    if (!isComment(cells)) lines.add(header ? cells.slice(1) : cells, items);
  });
  return { baskets, reading: lines.reading, notes: [] };
}

function chooseLayout(sheet: Sheet, { layout, separator }: BasketFileOptions): Layout {
  if (layout !== undefined && layout !== 'baskets') return layout;
  return detectLayout(sheet, separator !== undefined, layout === 'baskets');
}
