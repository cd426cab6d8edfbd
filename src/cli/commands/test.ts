import type { Command } from 'commander';
import { GLOBAL_SCOPE } from '../../rules/permissions/rows';
import type { Failure, TestResult } from '../assertions/run-tests';
import { count } from '../../support/count';
import { EXIT, print, printJson, warn } from '../output/output';
import { type SourceFlags, addSourceFlags, withSource } from '../sources/source';
import { namesIn } from '../output/effect-lines';
import { printSteps } from './ask/explain';

const HELP = `
Exits with 1 if a test fails, 0 if none does, and 2 on an error, such as an unknown name or key.

A test file:
  - name: The committee's room is private
    groups: Committee          # also users: [alice, bob], and guests: true
    only-they-may: f_read      # or may, may-not, nobody-may
    forums: [Committee room]   # or everywhere: true`;

export function addTest(program: Command): void {
  const command = program
    .command('test')
    .description('check assertions about who may and may not')
    .argument('<files...>', 'YAML files')
    .addHelpText('after', HELP);

  addSourceFlags(command).action(async (files: string[], flags: SourceFlags) => {
    const { readTestFile } = await import('../assertions/read-test-file.js');
    const { runTests } = await import('../assertions/run-tests.js');
    const tests = files.flatMap((file) => readTestFile(file));
    await withSource(flags, async (pdp, names) => {
      const results = await runTests(tests, pdp, names);
      if (flags.json) printJson({ tests: results });
      else printResults(results, await names.forumNames());
      for (const { file, line } of results.filter((result) => result.vacuous)) {
        warn(`${file}:${line}: these groups have no members, so there was nobody to test`);
      }
      process.exitCode = results.every((result) => result.passed) ? EXIT.yes : EXIT.no;
    });
  });
}

function printResults(results: readonly TestResult[], forumNames: ReadonlyMap<number, string>): void {
  for (const { name, failures } of results) {
    for (const failure of failures) printFailure(name, failure, forumNames);
  }
  const failed = results.filter((result) => !result.passed).length;
  const total = count(results.length, 'test');
  print(failed === 0 ? `${total} passed.` : `${failed.toLocaleString('en-US')} of ${total} failed.`);
}

function printFailure(name: string, failure: Failure, forumNames: ReadonlyMap<number, string>): void {
  const { file, line, verb, violationCount, violations, steps } = failure;
  print(`${file}:${line}: failed: ${name || verb}`);
  for (const { option, forumId, users = { count: 0, sample: [] } } of violations) {
    const [holds, lacks] = users.count === 1 ? ['holds', 'lacks'] : ['hold', 'lack'];
    const who = count(users.count, verb === 'only-they-may' ? 'other user' : 'user');
    const where = forumId === GLOBAL_SCOPE ? 'globally' : `in ${forumNames.get(forumId) ?? ''} (forum ${forumId})`;
    print(`  ${who} ${verb === 'may' ? lacks : holds} ${option} ${where}: ${namesIn(users)}`);
  }
  if (violationCount > violations.length)
    print(`  and so in ${count(violationCount - violations.length, 'more forum')}`);
  print();
  print(`Why, for ${namesIn({ count: 1, sample: violations[0]?.users?.sample.slice(0, 1) ?? [] })}:`);
  printSteps(steps);
  print();
}
