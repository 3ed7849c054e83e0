const SPECIAL = /[&<>"\p{Cc}\p{Cs}\ufffe\uffff]/u;
const ALL_SPECIAL = new RegExp(SPECIAL, 'gu');
const REFERENCES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

/** Text for XML or HTML, in an element or a double-quoted attribute. What XML cannot hold becomes a blank. */
export function escapeMarkup(text: string): string {
  return SPECIAL.test(text) ? text.replace(ALL_SPECIAL, (character) => REFERENCES[character] ?? ' ') : text;
}
