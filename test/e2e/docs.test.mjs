import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'chai';
import { IO_EVENT_NAMES } from '../../dist/report/plugin-types.js';
import { placesOf } from '../support/plugins.mjs';
import { readJson } from '../support/reports.mjs';
import { iosan, node, project, PROJECT } from '../support/program.mjs';

const read = (file) => fs.readFileSync(path.join(PROJECT, file), 'utf8');
const PAGES = ['README.md', ...fs.readdirSync(path.join(PROJECT, 'docs')).map((name) => `docs/${name}`)].filter(
  (file) => file.endsWith('.md'),
);

describe('the docs', () => {
  it("show the demo's real output in the README", async () => {
    // The totals depend on Node, and the program's own line may come before or after the finding.
    const linesOf = (text) => text.replace(/Checked \d+ calls on \d+/, 'Checked').split('\n');
    const { stdout } = await node([path.join(PROJECT, 'examples', 'demo.mjs')]);
    expect(stdout).to.include('(exit code 0)').and.include('(exit code 66)');
    expect(linesOf(/```console\n(.*?)```/s.exec(read('README.md'))[1])).to.have.members(linesOf(stdout));
  });

  for (const page of ['docs/api.md', 'docs/debugging.md']) {
    for (const [index, [, code]] of [...read(page).matchAll(/^```js\n(.*?)^```/gms)].entries()) {
      it(`print what example ${index + 1} of ${page} says`, async () => {
        const stdout = code.split('// Prints:\n')[1].replaceAll(/^\/\/ /gm, '');
        const result = await node(['main.mjs'], { cwd: project({ 'main.mjs': code }) });
        expect(result, result.stderr).to.include({ stdout, status: 0 });
      });
    }
  }

  const guide = read('docs/writing-rules.md');
  const listings = [...guide.matchAll(/^```js\n(.*?)^```/gms)].map(([, code]) => code);
  for (let index = 0; index < listings.length; index += 2) {
    const [plugin, app] = listings.slice(index);
    const [, id] = /\/\/ (team\/.*)/.exec(app);
    it(`show a rule ${id} that finds the marked line`, async () => {
      const cwd = project({ 'team.mjs': plugin, 'app.mjs': app });
      await iosan(['run', '--plugin', 'team.mjs', '--report', 'r.json', '--', process.execPath, 'app.mjs'], { cwd });
      const line = app.split('\n').findIndex((text) => text.includes(id)) + 1;
      expect(placesOf(readJson(cwd, 'r.json'))).to.eql([
        `${/severity: '(\w+)'/.exec(plugin)[1]} ${id} app.mjs:${line}`,
      ]);
    });
  }

  it('list each event that a rule can handle', () => {
    expect([...guide.matchAll(/^\| `(\w+:\w+)`/gm)].map(([, name]) => name)).to.eql(IO_EVENT_NAMES);
  });

  it('link only to pages and headings that exist', () => {
    const anchorOf = (heading) =>
      heading
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-');
    const broken = PAGES.flatMap((page) =>
      [...read(page).matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].flatMap(([link, file, anchor]) => {
        const target = file === '' ? page : path.join(path.dirname(page), file);
        if (!fs.existsSync(path.join(PROJECT, target))) return [`${page} ${link}`];
        const anchors = [...read(target).matchAll(/^#+ (.*)$/gm)].map(([, heading]) => anchorOf(heading));
        return anchor === undefined || anchors.includes(anchor) ? [] : [`${page} ${link}`];
      }),
    );
    expect(broken).to.deep.equal([]);
  });
});
