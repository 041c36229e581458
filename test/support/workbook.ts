import { strToU8, zipSync } from 'fflate';

const SCHEMAS = 'http://schemas.openxmlformats.org';
const NAMESPACES = `xmlns="${SCHEMAS}/spreadsheetml/2006/main" xmlns:r="${SCHEMAS}/officeDocument/2006/relationships"`;
/** A cell's style, as `{ days, style }`: 1 is a date, 2 a date and time in a format of the user's own, and 3 a time of day. */
const STYLES =
  `<styleSheet ${NAMESPACES}>` +
  '<numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy\\ hh:mm:ss"/><numFmt numFmtId="165" formatCode="0.0 &quot;days&quot;"/></numFmts>' +
  '<cellStyleXfs><xf numFmtId="14"/></cellStyleXfs>' +
  '<cellXfs><xf numFmtId="165"/><xf numFmtId="14"/><xf numFmtId="164"/><xf numFmtId="21"/></cellXfs></styleSheet>';

/** An .xlsx file with these sheets, each a list of rows. Empty cells and rows are left out, as Excel leaves them out. */
export function workbook(sheets, { date1904 = false } = {}) {
  const strings = [];
  const cellXml = (cell, reference) => {
    if (cell === null) return '';
    if (typeof cell === 'string') return `<c r="${reference}" t="s"><v>${strings.push(cell) - 1}</v></c>`;
    if (typeof cell === 'number') return `<c r="${reference}"><v>${cell}</v></c>`;
    if (cell.formula) return `<c r="${reference}"><f>${cell.formula}</f></c>`;
    return `<c r="${reference}" s="${cell.style}"><v>${cell.days}</v></c>`;
  };
  const rowXml = (cells, index) => {
    const xml = cells.map((cell, column) => cellXml(cell, `${'ABCDEFGHIJ'[column]}${index + 1}`)).join('');
    return xml && `<row r="${index + 1}">${xml}</row>`;
  };
  const names = Object.keys(sheets);
  const parts = { 'xl/styles.xml': STYLES };
  for (const [id, name] of names.entries())
    parts[`xl/worksheets/${id}.xml`] =
      `<worksheet ${NAMESPACES}><sheetData>${sheets[name].map(rowXml).join('')}</sheetData></worksheet>`;
  const listed = names.map((name, id) => `<sheet name="${name}" r:id="r${id}"/>`).join('');
  const related = names
    .map(
      (_, id) =>
        `<Relationship Id="r${id}" Type="${SCHEMAS}/officeDocument/2006/relationships/worksheet" Target="worksheets/${id}.xml"/>`,
    )
    .join('');
  const shared = strings.map((text) => `<si><t>${text.replaceAll('&', '&amp;')}</t></si>`).join('');
  parts['xl/workbook.xml'] =
    `<workbook ${NAMESPACES}><workbookPr date1904="${date1904}"/><sheets>${listed}</sheets></workbook>`;
  parts['xl/_rels/workbook.xml.rels'] =
    `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${related}</Relationships>`;
  parts['xl/sharedStrings.xml'] = `<sst ${NAMESPACES}>${shared}</sst>`;
  return Buffer.from(zipSync(Object.fromEntries(Object.entries(parts).map(([name, xml]) => [name, strToU8(xml)]))));
}
