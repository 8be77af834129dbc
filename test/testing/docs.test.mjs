import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { transformSync } from 'esbuild';
import { node, project, PROJECT } from '../support/program.mjs';

const page = fs.readFileSync(path.join(PROJECT, 'docs', 'testing.md'), 'utf8');

describe('docs/testing.md', () => {
  for (const { 1: loader, 2: code, index } of page.matchAll(/^```([jt]s)\n(.*?)^```/gms)) {
    it(`the example at line ${page.slice(0, index).split('\n').length} prints what it says`, async () => {
      const stdout = code.split('// Prints:\n')[1].replaceAll(/^\/\/ ?/gm, '');
      const source = loader === 'js' ? code : transformSync(code, { loader, target: 'es2022' }).code;
      const result = await node(['main.mjs'], { cwd: project({ 'main.mjs': source }), env: { IOSAN: '1' } });
      expect(result, result.stderr).to.include({ stdout, status: 0 });
    });
  }
});
