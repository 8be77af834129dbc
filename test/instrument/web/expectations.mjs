import { expect } from 'chai';
import { runChecked, sourceOf } from '../../support/program.mjs';
import { runAndCount } from '../../support/scenarios.mjs';

const MARK = '// blamed';

/** A test that `program` gets just one finding, on the line that carries the mark. */
export function fires(title, seen, program, options) {
  it(title, async () => {
    const { findings, ...result } = await runChecked(program, options);
    const line =
      sourceOf(program)
        .split('\n')
        .findIndex((text) => text.includes(MARK)) + 1;
    expect(result.seen, result.stderr).to.deep.equal([seen]);
    expect(findings[0].location).to.include({ file: 'main.cjs', line });
  });
}

export function quiet(title, program, options) {
  it(title, async () => {
    const { seen, status, stderr } = await runAndCount(runChecked, program, options);
    expect({ seen, status, stderr }).to.deep.equal({ seen: [], status: 0, stderr: '' });
  });
}
