import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { rules } from '../../dist/report/rules.js';
import { node, PROJECT, project } from '../support/program.mjs';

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

describe('the directions between the parts of the checker', () => {
  const IMPORTS = {
    'core/a.ts': { refused: ['../model/x', '../output/x', '../hooks/node/x'], allowed: ['./x', '../../report/x'] },
    'hooks/web/a.ts': {
      refused: ['../../rules/x', '../../model/x', '../../perturb/x', '../../source/x', '../streams/x'],
      allowed: ['./x', '../node/x', '../emitters/x', '../../core/resources/x', '../../../report/x'],
    },
    'hooks/streams/http/a.ts': { refused: ['../../web/x', '../../../rules/x'], allowed: ['../x', '../../node/x'] },
    'model/a.ts': { refused: ['../hooks/web/x', '../rules/x', '../source/x'], allowed: ['../core/x'] },
    'source/a.ts': { refused: ['../model/x'], allowed: ['../core/x'] },
    'rules/a.ts': {
      refused: ['./other', './other/x', '../hooks/web/x', '../output/x'],
      allowed: ['./shared/x', '../core/x', '../model/x', '../source/x'],
    },
    'rules/one/a.ts': { refused: ['../other', '../other/x', '../../perturb/x'], allowed: ['./x', '../shared/x'] },
    'rules/shared/chunks/a.ts': { refused: ['../../other/x', '../../../output/x'], allowed: ['../x'] },
    'perturb/a.ts': { refused: ['../hooks/files/x', '../rules/x'], allowed: ['../hooks/node/x', '../core/x'] },
    'output/a.ts': { refused: ['../model/x', '../setup/x'], allowed: ['../core/x'] },
  };

  it('are held by the linter', async () => {
    const sources = Object.entries(IMPORTS).map(([file, { refused, allowed }]) => [
      `src/instrument/${file}`,
      [...refused, ...allowed].map((target) => `import '${target}.js';\n`).join(''),
    ]);
    const config = fs.readFileSync(path.join(PROJECT, '.oxlintrc.json'), 'utf8');
    const cwd = project({ ...Object.fromEntries(sources), '.oxlintrc.json': config });
    const linter = path.join(PROJECT, 'node_modules', 'oxlint', 'bin', 'oxlint');
    const { stdout } = await node([linter, '--format', 'unix', 'src'], { cwd });
    const flagged = [...stdout.matchAll(/^src.instrument.(\S+?):(\d+):.*no-restricted-imports/gm)];
    const due = Object.entries(IMPORTS).flatMap(([file, { refused }]) => refused.map((_, at) => `${file}:${at + 1}`));
    expect(flagged.map(([, file, line]) => `${file}:${line}`)).to.have.members(due);
  });
});
