import { PassThrough } from 'node:stream';
import { finished } from 'node:stream/promises';
import { setTimeout as sleep } from 'node:timers/promises';

async function save(out) {
  out.end('report');
  await sleep(10);
  await finished(out);
  console.log('saved');
}

void save(new PassThrough().resume());
