import { Command } from 'commander';
import { VERSION } from '../base/package.js';
import { defineBenchCommands } from './define-bench.js';
import { defineCorrections } from './define-corrections.js';
import { defineDesignCommands } from './define-design.js';
import { defineFleetCommands } from './define-fleet.js';
import { defineImport } from './define-import.js';
import { defineOutputCommands } from './define-output.js';
import { defineRunCommands } from './define-run.js';

const AFTERWORD = `
Exit status: 0 done, 1 the device failed its test, 2 bad input or usage, 3 the bench failed.

Examples:
  bistd run bist examples/alu.yaml --seed 0x1f --patterns 1000
  bistd run ser examples/alu.yaml --seed 0x1f --pairs 1e6 --device /dev/ttyUSB0`;

export function buildProgram(): Command {
  const program = new Command('bistd')
    .description('Runs built-in self-test and soft-error tests on boards, or on a cycle-accurate simulator.')
    .version(VERSION)
    .option('--json', 'print one JSON object on standard output')
    .option('--data <dir>', 'the data folder (default: $BISTD_DATA, then ~/.local/share/bistd)')
    .option('--config <file>', 'the configuration (default: bistd.yaml, if it is here)')
    .option('--daemon <url>', 'a daemon on another machine; its token is $BISTD_TOKEN')
    .configureHelp({ showGlobalOptions: true })
    .addHelpText('after', AFTERWORD)
    .exitOverride();
  defineRunCommands(program.commandsGroup('Tests:'));
  defineFleetCommands(program.commandsGroup('Fleets:'));
  defineOutputCommands(program.commandsGroup('Results:'));
  defineImport(program.command('import').description('read run sheets and error logs of tests that bistd did not run'));
  defineCorrections(program.commandsGroup('Corrections:'));
  defineDesignCommands(program.commandsGroup('Designs:'));
  defineBenchCommands(program.commandsGroup('The bench:'));
  return program;
}
