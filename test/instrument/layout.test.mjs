import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { rules } from '../../dist/report/rules.js';
import { PROJECT } from '../support/program.mjs';

describe('the layout of the checker', () => {
  it('names each rule id only in the file or folder of that rule', () => {
    const folder = path.join(PROJECT, 'src', 'instrument');
    const strays = fs
      .readdirSync(folder, { recursive: true })
      .filter((file) => file.endsWith('.ts'))
      .flatMap((file) => {
        const text = fs.readFileSync(path.join(folder, file), 'utf8');
        const named = Object.keys(rules).filter((id) => text.includes(`'${id}'`) || text.includes(`\`${id}\``));
        const [top, name] = file.replace(/\.ts$/, '').split(path.sep);
        return named.filter((id) => top !== 'rules' || name !== id).map((id) => `${id} in ${String(file)}`);
      });
    expect(strays).to.deep.equal([]);
  });
});
