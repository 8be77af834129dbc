import { writeFile } from 'node:fs/promises';

const save = (state) => writeFile('state.json', JSON.stringify(state));
await Promise.all([save({ items: [1, 2, 3] }), save({ items: [] })]);
