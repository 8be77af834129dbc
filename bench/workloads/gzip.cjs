const { createReadStream, createWriteStream } = require('node:fs');
const { pipeline } = require('node:stream/promises');
const { createGunzip, createGzip } = require('node:zlib');
const { measure, sampleFile, SCALE } = require('./measure.cjs');

const file = sampleFile(48 * SCALE);
const chunks = { chunkSize: 65_536 };

void measure(() =>
  pipeline(
    createReadStream(file, { highWaterMark: 65_536 }),
    createGzip(chunks),
    createGunzip(chunks),
    createWriteStream(`${file}.copy`),
  ),
);
