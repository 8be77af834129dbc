import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { writeReport } from 'iosan';
import { project } from '../../support/program.mjs';
import { finding, hostileReport, openWait, report, steps, warning } from '../../support/reports.mjs';

const CHROMIUM = process.env.CHROMIUM ?? '/usr/bin/chromium';

describe('the HTML page, in Chromium', () => {
  let browser;
  let page;
  let trouble;

  before(async function () {
    // CI installs the browser, so there it must not be skipped.
    if (!fs.existsSync(CHROMIUM) && !process.env.CI) this.skip();
    const { chromium } = await import('playwright-core');
    browser = await chromium.launch({ executablePath: CHROMIUM });
    page = await browser.newPage({ offline: true });
    page.on('pageerror', (error) => trouble.push(error.message));
    page.on('console', (message) => trouble.push(message.text()));
    page.on('request', (request) => request.isNavigationRequest() || trouble.push(request.url()));
  });
  after(() => browser?.close());
  beforeEach(() => (trouble = []));
  afterEach(() => expect(trouble).to.eql([]));

  async function open(one) {
    const file = path.join(project(), 'report.html');
    writeReport(file, one);
    await page.goto(pathToFileURL(file).href);
  }

  const listed = () => page.locator('summary strong').allTextContents();
  const cells = (selector) => page.locator(`${selector} > *`).allTextContents();

  it('counts known findings apart in the tables, as the header does', async () => {
    await open(report([warning(), finding({ baselined: true }), warning({ baselined: true })]));
    expect(await page.textContent('header p')).to.match(/^0 errors, 1 warning, 2 in the baseline/);
    expect(await cells('#by-rule thead tr')).to.eql(['By rule', 'Errors', 'Warnings', 'In the baseline']);
    expect(await cells('#by-rule tbody tr')).to.eql([
      'never-closed',
      '0',
      '1',
      '1',
      'short-write-ignored',
      '0',
      '0',
      '1',
    ]);
    expect(await cells('#by-package tbody tr')).to.eql(['(this project)', '0', '1', '1', 'some-saver', '0', '0', '1']);
  });

  it('shows the totals, the source line, the stacks and the timeline', async () => {
    await open(report([finding({ context: { before: ['{'], after: ['}'] } }), warning()]));
    expect(await cells('#by-rule tbody tr')).to.eql(['short-write-ignored', '1', '0', 'never-closed', '0', '1']);
    expect(await cells('#by-package tbody tr')).to.eql(['some-saver', '1', '0', '(this project)', '0', '1']);
    expect(await cells('pre')).to.eql(['87 | {', '88 |   await write(fd, data, 0)', '89 | }']);
    expect(await page.textContent('pre mark')).to.match(/^88 /);
    expect(await cells('.stack')).to.include('main (src/my app.js:4:1)');
    expect(await cells('.timeline .broke')).to.eql(['write', '11901', '1000', 'broke the contract']);
  });

  it('searches, filters and opens a finding by keyboard', async () => {
    await open(report([finding(), warning()]));
    await page.keyboard.type('/APP.LOG left');
    expect(await listed()).to.eql(['never-closed']);
    await page.keyboard.press('ControlOrMeta+A');
    await page.keyboard.press('Backspace');
    await page.keyboard.press('Tab');
    await page.keyboard.press('ArrowDown');
    expect(await listed()).to.eql(['short-write-ignored']);
    await page.keyboard.press('ArrowUp');
    await page.getByRole('button', { name: '(this project)' }).press('Enter');
    expect(await listed()).to.eql(['never-closed']);
    await page.keyboard.press('Enter');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Tab');
    await page.keyboard.press('Enter');
    expect(await page.innerText('details.warning dl')).to.include('app.log');
  });

  it('counts only what passes the filters', async () => {
    await open(report([finding(), warning()]));
    await page.selectOption('#severity', 'warning');
    expect(await cells('#by-rule tbody tr')).to.eql(['never-closed', '0', '1']);
    expect(await cells('#by-package tbody tr')).to.eql(['(this project)', '0', '1']);
  });

  it('draws a pipeline with its cause, for a finding and for an open wait', async () => {
    for (const one of [report([finding({ chain: steps() })]), report([], { waiting: [openWait()] })]) {
      await open(one);
      expect(await page.locator('.pipeline strong').allTextContents()).to.eql(steps().map(({ name }) => name));
      expect(await cells('.pipeline .cause div')).to.eql([
        'The cause',
        steps()[1].name,
        steps()[1].state,
        'parse.js:14:3',
      ]);
    }
  });

  it('fits a phone, however long its words are', async () => {
    const desktop = page.viewportSize();
    await page.setViewportSize({ width: 375, height: 700 });
    await open(JSON.parse(JSON.stringify(hostileReport()).replaceAll('::error::a', 'w'.repeat(120))));
    const width = await page.evaluate('document.documentElement.scrollWidth');
    await page.setViewportSize(desktop);
    expect(width).to.equal(375);
  });

  it('follows the light and the dark scheme', async () => {
    await open(report());
    expect(await page.innerText('header p')).to.match(/^No findings\. Checked 3 calls/);
    for (const [colorScheme, color] of Object.entries({ dark: 'rgb(18, 21, 27)', light: 'rgb(255, 255, 255)' })) {
      await page.emulateMedia({ colorScheme });
      expect(await page.evaluate('getComputedStyle(document.body).backgroundColor')).to.equal(color);
    }
  });

  it('keeps hostile text as text', async () => {
    await open(hostileReport());
    expect(await page.innerText('.message')).to.include('</script><img src=x');
    expect(await page.evaluate('[globalThis.hacked, document.images.length]')).to.eql([undefined, 0]);
    await page.click('#by-package button');
    expect(await page.innerText('#status')).to.equal('1 of 1');
  });

  it('builds a hundred of 5,000 findings at a time, and searches them all', async () => {
    await open(report(Array.from({ length: 5000 }, (_, index) => finding({ message: `number-${index}.` }))));
    expect(await page.innerText('#status')).to.equal('5000 of 5000, the first 100 shown');
    await page.click('#more');
    expect(await listed()).to.have.length(200);
    await page.fill('#search', 'number-4999');
    expect(await page.locator('.message').allTextContents()).to.eql(['number-4999.']);
  });
});
