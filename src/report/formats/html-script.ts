/**
 * The page's script. Text only ever goes in as text nodes. It lists a page of findings at a time and builds the body of
 * each when it is opened, so the size of the report hardly matters.
 */
export const SCRIPT: string = `
'use strict';
const PAGE = 100;
const FILTERS = ['severity', 'rule', 'package'];
const byId = (id) => document.getElementById(id);
const { findings, rules } = JSON.parse(byId('data').textContent);
const list = byId('findings');
let matching = [];

function make(tag, className, ...children) {
  const element = document.createElement(tag);
  if (className) element.className = className;
  element.append(...children.filter(Boolean));
  return element;
}

function timelineOf(entries) {
  const row = (tag, cells) => cells.map((cell) => make(tag, '', String(cell ?? '')));
  const calls = entries.map(({ call, size, result, broke }) =>
    make('tr', broke && 'broke', ...row('td', [call, size, result, broke && 'broke the contract'])));
  const head = make('thead', '', make('tr', '', ...row('th', ['Call', 'Size', 'Result', 'Note'])));
  return make('div', '', make('h3', '', 'Last calls, oldest first'), make('table', 'timeline', head, make('tbody', '', ...calls)));
}

function bodyOf({ rule, source, facts, stacks, timeline }) {
  const { detail, fix } = rules.find(({ name }) => name === rule);
  const prose = (text) => text.split('\`').map((part, index) => (index % 2 ? make('code', '', part) : part));
  const frame = (text) => make('li', text.includes('(node:') && 'muted', text);
  const stackParts = stacks.flatMap(({ label, frames }) => [make('h3', '', label), make('ol', 'stack', ...frames.map(frame))]);
  return make('div', 'body',
    source && make('pre', '', make('span', 'muted', source.line + ' | '), source.text),
    make('p', '', make('strong', '', ...prose(fix)), ' ', ...prose(detail)),
    make('dl', '', ...facts.flatMap(([name, value]) => [make('dt', '', name), make('dd', '', value)])),
    make('div', 'columns', stacks.length && make('div', '', ...stackParts), timeline?.length && timelineOf(timeline)));
}

function entryOf(finding, open) {
  const { severity, rule, place, count, baselined, message } = finding;
  const entry = make('details', severity, make('summary', '',
    make('span', 'severity', severity), ' ', make('strong', '', rule), ' ', make('code', 'muted', place),
    count > 1 && make('span', 'tag', count + ' times'), baselined && make('span', 'tag', 'in the baseline'),
    make('span', 'message', message)));
  const fill = () => entry.append(bodyOf(finding));
  entry.open = open;
  if (open) fill();
  else entry.addEventListener('toggle', fill, { once: true });
  return entry;
}

function showMore() {
  const from = list.childElementCount;
  const entries = matching.slice(from, from + PAGE).map((finding, index) => entryOf(finding, from + index === 0));
  list.append(...entries);
  const shown = list.childElementCount;
  byId('more').hidden = shown === matching.length;
  byId('status').textContent =
    matching.length + ' of ' + findings.length + (shown < matching.length ? ', the first ' + shown + ' shown' : '');
  return entries[0];
}

function textOf(finding) {
  const { severity, rule, place, message, source, facts, stacks } = finding;
  return (finding.text ??= [severity, rule, place, message, source?.text, ...facts.map(([, value]) => value),
    ...stacks.flatMap(({ frames }) => frames)].join(' ').toLowerCase());
}

function filter() {
  const words = byId('search').value.toLowerCase().split(' ').filter(Boolean);
  const chosen = FILTERS.map((name) => [name, byId(name).value]).filter(([, value]) => value !== '');
  matching = findings.filter((finding) =>
    chosen.every(([name, value]) => finding[name] === value) && words.every((word) => textOf(finding).includes(word)));
  for (const button of document.querySelectorAll('[data-filter]')) {
    button.setAttribute('aria-pressed', byId(button.dataset.filter).value === button.value);
  }
  list.replaceChildren();
  showMore();
}

byId('filters').addEventListener('input', filter);
byId('more').addEventListener('click', () => showMore().firstChild.focus());
document.addEventListener('click', ({ target }) => {
  if (!target.dataset?.filter) return;
  const select = byId(target.dataset.filter);
  select.value = select.value === target.value ? '' : target.value;
  filter();
});
document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === byId('search')) return;
  event.preventDefault();
  byId('search').focus();
});
filter();
`;
