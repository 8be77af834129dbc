const { createReadStream, createWriteStream } = require('node:fs');
const csv = require('csv-parser');

// Parse an upload, and keep a copy of it.
const upload = createReadStream('upload.csv');
upload.pipe(csv()).resume();
upload.pipe(createWriteStream('copy.csv'));
