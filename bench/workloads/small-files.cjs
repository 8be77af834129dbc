const fs = require('node:fs');
const path = require('node:path');
const { promisify } = require('node:util');
const { measure, sampleFile, SCALE } = require('./measure.cjs');

const folder = path.dirname(sampleFile(0));
const text = 'x'.repeat(200);
const FORMS = [
  fs.promises,
  { writeFile: promisify(fs.writeFile), readFile: promisify(fs.readFile) },
  { writeFile: fs.writeFileSync, readFile: fs.readFileSync },
];

async function roundTrip({ writeFile, readFile }, name) {
  const file = path.join(folder, name);
  await writeFile(file, text);
  await readFile(file, 'utf8');
}

// Each form, one call at a time and then fifty at once, always on a new path.
void measure(async () => {
  for (let round = 0; round < 30 * SCALE; round++) {
    for (const [index, form] of FORMS.entries()) {
      const names = Array.from({ length: 50 }, (_, file) => `${round}-${index}-${file}`);
      for (const name of names) await roundTrip(form, `${name}.one`);
      await Promise.all(names.map((name) => roundTrip(form, `${name}.many`)));
    }
  }
});
