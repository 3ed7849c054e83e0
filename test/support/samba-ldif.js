/** What ldbsearch prints, as [{ dn, attributes }]. It shares no code with AdSync, so that it can judge AdSync. */
export function parseLdbOutput(text) {
  return text
    .replaceAll('\n ', '')
    .split('\n\n')
    .map((record) => record.split('\n').flatMap(parseLine))
    .filter(([first]) => first?.name === 'dn')
    .map(([dn, ...lines]) => {
      const attributes = {};
      for (const { name, value } of lines) (attributes[name] ??= []).push(value);
      return { dn: dn.value, attributes };
    });
}

function parseLine(line) {
  const [, name, base64, value] = /^([\w;=*-]+):(:?) ?(.*)$/s.exec(line) ?? [];
  return name ? { name: name.toLowerCase(), value: base64 ? Buffer.from(value, 'base64').toString() : value } : [];
}
