import { Readable } from 'node:stream';

const bytes = Buffer.from('Price: 5 €');
const body = Readable.from([bytes.subarray(0, 10), bytes.subarray(10)], { objectMode: false });
let text = '';
body.setEncoding('utf8').on('data', (chunk) => (text += chunk));
