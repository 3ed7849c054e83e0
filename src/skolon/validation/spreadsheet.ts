import { parse } from 'csv-parse/sync';
import { unzipSync } from 'fflate';
import readExcelFile from 'read-excel-file/node';
import { decodeText } from '../../base/encodings.ts';
import { AdSyncError, Exit, messageOf } from '../../base/errors.ts';
import { readInputFile } from '../../base/files.ts';
import { oneLine, trimInvisible } from '../../base/text.ts';

const MAX_FILE_MEGABYTES = 50;
const MAX_UNPACKED_MEGABYTES = 200;
const SEPARATORS = [';', ',', '\t', '|'];
const SAVE_AGAIN = 'Open it in Excel, and save it as .xlsx or CSV.';

export type Sheet = readonly (readonly string[])[];

/** Each sheet as trimmed text. The bytes decide the type, and `score` which separator gives a CSV its best header. */
export async function readSheets(path: string, score: (row: readonly string[]) => number): Promise<Sheet[]> {
  const bytes = readInputFile(path, MAX_FILE_MEGABYTES);
  const refusal = (cause: string): AdSyncError => new AdSyncError(Exit.usage, `${path} ${cause}.`, SAVE_AGAIN);
  const magic = bytes.toString('hex', 0, 4);
  if (magic === 'd0cf11e0') throw refusal('is an old .xls file, or has a password');
  try {
    if (magic !== '504b0304') return [tidy(readCsv(decodeText(bytes, path), score))];
    if (unpackedSize(bytes) > MAX_UNPACKED_MEGABYTES * 2 ** 20)
      throw refusal(`unpacks to over the limit of ${MAX_UNPACKED_MEGABYTES} MB`);
    return (await readExcelFile(bytes)).map(({ data }) => tidy(data));
  } catch (error) {
    throw error instanceof AdSyncError ? error : refusal(`cannot be read as xlsx or CSV (${messageOf(error)})`);
  }
}

function unpackedSize(zip: Buffer): number {
  let size = 0;
  unzipSync(zip, { filter: ({ originalSize }) => ((size += originalSize), false) });
  return size;
}

function readCsv(text: string, score: (row: readonly string[]) => number): string[][] {
  const options = { relax_column_count: true, relax_quotes: true };
  const bestHeader = (delimiter: string): number => {
    const head = parse(text, { ...options, delimiter, to: 100, skip_records_with_error: true });
    return Math.max(0, ...tidy(head).map(score));
  };
  const declared = /^"?sep=(.)"?\s*$/im.exec(text.slice(0, 12))?.[1];
  const delimiter =
    declared ?? SEPARATORS.reduce((best, other) => (bestHeader(other) > bestHeader(best) ? other : best));
  return parse(text, { ...options, delimiter });
}

function tidy(rows: readonly (readonly unknown[])[]): Sheet {
  const asText = (cell: unknown): string => (typeof cell === 'string' || typeof cell === 'number' ? String(cell) : '');
  // Excel keeps text as text with ="007" or '007, and a blank before a quote leaves the quotes in the cell.
  const unwrapped = (text: string): string =>
    text
      .replace(/^=?"(.*)"$|^'(.*)$/, '$1$2')
      .replace(/\s+/g, ' ')
      .trim();
  return rows.map((row) => row.map((cell) => unwrapped(trimInvisible(oneLine(asText(cell)))).normalize()));
}
