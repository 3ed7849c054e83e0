const SPECIAL = /[&<>"\p{Cc}\p{Cs}\ufffe\uffff]/gu;
/** A quicker test, which nearly every text passes. */
const PLAIN = /^[ !#-%'-;=?-~\xa0-\ud7ff]*$/;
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
  return PLAIN.test(text) ? text : text.replace(SPECIAL, (character) => REFERENCES[character] ?? ' ');
}
