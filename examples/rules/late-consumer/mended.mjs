import fs from 'node:fs';
import readline from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';

async function printLines(file) {
  await sleep(500);
  const lines = readline.createInterface({ input: fs.createReadStream(file) });
  for await (const line of lines) console.log(line);
}

void printLines(import.meta.filename);
