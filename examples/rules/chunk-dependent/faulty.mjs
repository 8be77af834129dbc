import { Transform } from 'node:stream';
import { testTransform } from 'iosan/testing';

function upperCase() {
  return new Transform({
    transform: (chunk, encoding, done) => done(null, chunk.toString().toUpperCase()),
  });
}

await testTransform(upperCase, Buffer.from('café'));
