const { createReadStream, createWriteStream, rmSync } = require('node:fs');
const { pipeline } = require('node:stream/promises');
const { measure, sampleFile, SCALE } = require('./measure.cjs');

const file = sampleFile(128);

void measure(async () => {
  for (let round = 0; round < 8 * SCALE; round++) {
    await pipeline(createReadStream(file, { highWaterMark: 65_536 }), createWriteStream(`${file}.copy`));
    rmSync(`${file}.copy`);
  }
});
