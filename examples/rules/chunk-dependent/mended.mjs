import { Transform } from 'node:stream';
import { StringDecoder } from 'node:string_decoder';
import { testTransform } from 'iosan/testing';

function upperCase() {
  const decoder = new StringDecoder();
  return new Transform({
    transform: (chunk, encoding, done) => done(null, decoder.write(chunk).toUpperCase()),
  });
}

await testTransform(upperCase, Buffer.from('café'));
