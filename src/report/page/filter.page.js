// Runs in the browser, inside last-run.html.
const input = document.getElementById('search');
const lists = [...document.querySelectorAll('.searchable')].map((box) => ({
  box,
  openAtFirst: box.open,
  rows: [...box.querySelectorAll('li')].map((row) => ({ row, text: folded(row.textContent) })),
}));

function folded(text) {
  return text.normalize().toLowerCase();
}

input?.addEventListener('input', () => {
  const words = folded(input.value).split(/\s+/).filter(Boolean);
  let found = 0;
  for (const { box, openAtFirst, rows } of lists) {
    for (const { row, text } of rows) row.hidden = !words.every((word) => text.includes(word));
    const shown = rows.filter(({ row }) => !row.hidden).length;
    box.hidden = !shown;
    box.open = words.length ? shown > 0 : openAtFirst;
    found += shown;
  }
  const cut = document.querySelector('.searchable .cut') ? ' Long lists are cut here: search the log too.' : '';
  document.getElementById('found').textContent = words.length ? `${found} found.${cut}` : '';
});

let openedForPrint = [];
addEventListener('beforeprint', () => {
  openedForPrint = lists.filter(({ box }) => !box.open);
  for (const { box } of openedForPrint) box.open = true;
});
addEventListener('afterprint', () => {
  for (const { box } of openedForPrint) box.open = false;
});
