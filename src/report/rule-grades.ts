import { type Grade, GRADES, type Grades } from './choices.js';
import { didYouMean } from './nearest.js';
import { UsageError } from './usage-error.js';

/** Reads `ID=GRADE`. Whether a rule has that id is known only when the plugins have been loaded. */
export function parseGrade(text: string): Grades {
  const [, id, word = ''] = /^([^=]+)=(.*)$/s.exec(text.toLowerCase()) ?? [];
  if (id === undefined)
    throw new UsageError(`"${text}" must be a rule and a grade, as in unflushed=${GRADES.join('|')}.`);
  return { [id.trim()]: gradeOf(id, word.trim()) };
}

export function gradeOf(id: string, word: string): Grade {
  const grade = GRADES.find((known) => known === word.toLowerCase());
  if (grade !== undefined) return grade;
  throw new UsageError(`the rule ${id} cannot be "${word}". ${didYouMean(word, GRADES)} Use ${GRADES.join(', ')}.`);
}

/** Throws for an id that is not among `known`. `source` says where the grades were given. */
export function checkGradedIds(grades: Grades, known: readonly string[], source: string): void {
  const unknown = Object.keys(grades).find((id) => !known.includes(id));
  if (unknown === undefined) return;
  const lacksPlugin = unknown.includes('/') && !known.some((id) => id.includes('/'));
  const hint = lacksPlugin ? 'No plugin is loaded.' : didYouMean(unknown, known);
  throw new UsageError(`${source}: unknown rule "${unknown}". ${hint} "iosan rules" lists them all.`);
}
