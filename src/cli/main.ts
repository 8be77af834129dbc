#!/usr/bin/env node
import { Command, CommanderError, InvalidArgumentError, Option } from 'commander';
import { writeFully } from '../report/builtins.js';
import {
  EXIT_FAULT,
  EXIT_USAGE,
  FAIL_ON,
  type FailOn,
  type Grades,
  MAX_SEED,
  MODES,
  STRESS_KINDS,
  type StressKind,
  WARNINGS,
} from '../report/choices.js';
import type { Config } from '../report/config.js';
import { DURATION_FORM, parseDuration } from '../report/duration.js';
import { VERSION } from '../report/own-package.js';
import { parseGrade } from '../report/rule-grades.js';
import { CHANGE_ID } from '../report/stress-log.js';
import { say } from '../report/terminal.js';
import { causeOf, UsageError } from '../report/usage-error.js';
import { explainRule, listRules } from './catalogue.js';
import { doctorCommand } from './doctor.js';
import { projectOptions } from './project-options.js';
import { reportCommand, type ReportOptions } from './report.js';
import type { RunOptions } from './run-options.js';
import { runCommand } from './run.js';
import { MAX_SHRINK_RUNS } from './shrink.js';

const RUN_HELP = `
Examples:
  iosan run -- npm test
  iosan run --stress --runs 5 --report iosan.sarif -- node app.js
  iosan run --timeout 30s -- node hangs.js
  iosan run --shrink --runs 5 -- npm test

Exit code: the command's own if that is not 0; else 66 if a finding reaches
--fail-on; else 70 if iosan failed or could not write a report; else 0.
A usage error is 2, and a command that --timeout ended is 124.`;

function print(text: string): void {
  try {
    writeFully(1, text);
  } catch (error) {
    // `iosan rules | head` closes the pipe early, which is no failure.
    if ((error as NodeJS.ErrnoException).code !== 'EPIPE') throw error;
  }
}

function wholeNumber(min: number, max: number): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= min && Number(text) <= max) return Number(text);
    throw new InvalidArgumentError(`Use a whole number from ${min} to ${max}.`);
  };
}

function stressKinds(text: string): StressKind[] {
  return text.split(',').map((word) => {
    const kind = STRESS_KINDS.find((known) => known === word.trim().toLowerCase());
    if (kind === undefined) throw new InvalidArgumentError(`Use any of ${STRESS_KINDS.join(', ')}, with commas.`);
    return kind;
  });
}

function changeIds(text: string): string[] {
  const ids = text.split(',');
  if (ids.every((id) => CHANGE_ID.test(id))) return ids;
  throw new InvalidArgumentError('Use the ids that --shrink printed, with commas.');
}

function duration(text: string): number {
  const ms = parseDuration(text);
  if (ms === undefined) throw new InvalidArgumentError(`Use ${DURATION_FORM}.`);
  return ms;
}

function collectGrade(text: string, grades: Grades | undefined): Grades {
  return { ...grades, ...parseGrade(text) };
}

/** The options that the user typed, without the defaults of the others. */
function typedFlags(command: Command): Config {
  return Object.fromEntries(
    Object.entries(command.opts()).filter(([name]) => command.getOptionValueSource(name) === 'cli'),
  );
}

function pluginOption(): Option {
  return new Option('--plugin <file>', "load a team's own rules; may be repeated").argParser(collect);
}

function collect(value: string, values: string[] | undefined): string[] {
  return [...(values ?? []), value];
}

function choice(flags: string, description: string, words: readonly string[], usual: string): Option {
  const option = new Option(flags, description).choices(words).default(usual);
  const parse = option.parseArg as (word: string, previous: string) => string;
  return option.argParser((word, previous: string) => parse(word.toLowerCase(), previous));
}

function addReportOptions(command: Command, failOn: FailOn): Command {
  return command
    .option('--report <file>', 'write a report: .json, .sarif, .xml (JUnit), .html or .md; may be repeated', collect)
    .addOption(choice('--fail-on <severity>', 'the least severity that fails', FAIL_ON, failOn))
    .option('--baseline <file>', 'an earlier JSON report, whose findings do not fail')
    .option('--suppressions <file>', 'lines of "RULE PATTERN  # reason" for findings to leave out')
    .addOption(choice('--warnings <whose>', 'print "all" to see those in dependencies too', WARNINGS, 'own'));
}

const program = new Command('iosan')
  .description('A race detector for I/O: finds the stream and file bugs that lose data in silence.')
  .version(VERSION)
  .enablePositionalOptions()
  .exitOverride()
  .configureOutput({ writeOut: print, outputError: (text, write) => write(text.replace(/^error:/, 'iosan:')) })
  .showHelpAfterError('Add --help to see the usage.');

addReportOptions(program.command('run'), 'error')
  .summary('check every Node process under a command')
  .description(
    'Check every Node process and worker under a command. Options are also read from iosan.config.json, and suppressions from .iosanignore.',
  )
  .usage('[options] -- <command...>')
  .argument('<command...>', 'the command and its arguments')
  .addOption(choice('--mode <mode>', 'what a finding does', MODES, 'log'))
  .option('--rule <id=grade>', 'set a rule to off, warning or error; may be repeated', collectGrade)
  .addOption(pluginOption())
  .option('--timeout <seconds>', 'report what is stuck and end the command, as in 0.5, 30s or 2m', duration)
  .option('--stress', 'make I/O behave in legal but rare ways')
  .option('--stress-only <kinds>', `stress only these, with commas: ${STRESS_KINDS.join(', ')}`, stressKinds)
  .option(
    '--stress-path <glob>',
    'also stress these existing files when they are opened for update; may be repeated',
    collect,
  )
  .option('--seed <n>', 'stress with this seed (default: a random one)', wholeNumber(0, MAX_SEED))
  .option('--runs <n>', 'run this often; under stress, each time with the next seed', wholeNumber(1, MAX_SEED), 1)
  .option('--shrink', `find the cut or delay that fails a stressed run, in at most ${MAX_SHRINK_RUNS} more runs`)
  .option('--replay <ids>', 'make only the cuts and delays that --shrink named; needs their --seed', changeIds)
  .passThroughOptions()
  .addHelpText('after', RUN_HELP)
  .action(async (command: string[], defaults: RunOptions, self: Command) => {
    const options = { ...defaults, ...projectOptions(typedFlags(self)).options };
    if (command[0] === '') throw new UsageError('the command is empty.');
    if (options.replay && options.seed === undefined) throw new UsageError('--replay needs the --seed of its run.');
    process.exitCode = await runCommand(command, options);
  });

addReportOptions(program.command('report'), 'never')
  .summary('merge and convert JSON reports')
  .description('Merge JSON reports and write them in any format. Without --report, print their findings.')
  .argument('<file...>', 'JSON reports')
  .action((files: string[], options: ReportOptions) => {
    process.exitCode = reportCommand(files, options);
  });

program
  .command('rules')
  .description('list the rules')
  .addOption(pluginOption())
  .action((flags: Config) => print(listRules(projectOptions(flags))));

program
  .command('explain')
  .description('say what a rule means and what to do about it')
  .argument('<rule>', 'as in short-write-ignored')
  .addOption(pluginOption())
  .action((rule: string, flags: Config) => print(explainRule(rule, projectOptions(flags))));

program
  .command('doctor')
  .description('say which checks work on this Node, by running them')
  .action(async () => {
    process.exitCode = await doctorCommand(print);
  });

function exitCodeFor(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : EXIT_USAGE;
  say(causeOf(error));
  return error instanceof UsageError ? EXIT_USAGE : EXIT_FAULT;
}

program.parseAsync().catch((error: unknown) => (process.exitCode = exitCodeFor(error)));
