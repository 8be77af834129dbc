import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';

async function save(out) {
  out.end('report');
  await sleep(10);
  await once(out, 'finish');
  console.log('saved');
}

void save(new PassThrough().resume());
