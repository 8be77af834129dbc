import { writeFile } from 'node:fs/promises';

const save = (state) => writeFile('state.json', JSON.stringify(state));
await save({ items: [1, 2, 3] });
await save({ items: [] });
