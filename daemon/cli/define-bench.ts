import type { Command } from 'commander';
import { INSTRUMENT_MODELS } from '../../sim/board/instrument-models.js';
import { choice, DEVICE_HELP, lazily, wholeNumber, withDesign, withSimulation } from './options.js';

export function defineBenchCommands(program: Command): void {
  program
    .command('serve')
    .description('run the daemon; with no hardware configured, on a simulated fleet')
    .option('--port <port>', 'the HTTP port, or 0 for any free one (default: 8470)', wholeNumber(0, 65_535))
    .option('--log <format>', 'text, or json for one object a line', choice('text', 'json'), 'text')
    .action(lazily(() => import('./commands/serve.js'), 'serve'));

  program
    .command('init')
    .description('write a commented configuration')
    .argument('[file]', 'where to write it', 'bistd.yaml')
    .action(lazily(() => import('./commands/init.js'), 'init'));

  program
    .command('examples')
    .description('copy the example designs, to read or to change')
    .argument('[folder]', 'where to put them', 'examples')
    .action(lazily(() => import('./commands/examples.js'), 'examples'));

  program
    .command('doctor')
    .description('check the configuration, ports, broker, store and instruments')
    .action(lazily(() => import('./commands/doctor.js'), 'doctor'));

  program
    .command('backup')
    .description('copy the store to a file, also while a daemon runs')
    .argument('<file>', 'a new file')
    .action(lazily(() => import('./commands/store.js'), 'backup'));
  program
    .command('move-store')
    .description("copy the data folder's store into an empty PostgreSQL database")
    .argument('[url]', '(default: the configured store)')
    .action(lazily(() => import('./commands/store.js'), 'moveStore'));

  withDesign(program.command('conform'), 'without it, no hash or signature is checked')
    .description("check a board's firmware against each rule of the protocol")

    .requiredOption('--device <device>', DEVICE_HELP)
    .option('--patience <time>', 'how long to wait for each answer', '3s')
    .action(lazily(() => import('./commands/conform.js'), 'conform'));

  withSimulation(
    withDesign(program.command('board'))
      .description('run virtual boards on a serial port or a broker, until Ctrl-C')

      .option('--serial <path>', 'answer on this serial port')
      .option('--baud <n>', 'its speed (default: 115200)', wholeNumber(50))
      .option('--mqtt <url>', 'answer through this broker')
      .option('--ca <file>', "the authority that signed the broker's certificate")
      .option('--cert <file>', "a client certificate for the broker; {id} stands for each board's id")
      .option('--key <file>', 'its key, likewise')
      .option('--prefix <topic>', 'the start of every topic', 'bistd')
      .option(
        '--scpi <port>',
        'serve its clock and supply as a SCPI instrument on loopback; 0 takes any port',
        wholeNumber(0, 65_535),
      )
      .option('--scpi-model <profile>', 'the supply that it behaves as', choice(...Object.keys(INSTRUMENT_MODELS)))
      .option('--scpi-limit <current>', 'its current limit, like 500mA')
      .option('--chamber <port>', 'stand it in a temperature chamber, served likewise', wholeNumber(0, 65_535))
      .option('--chamber-lag <time>', "the chamber's time constant (default: 2s)")
      .option('--id <id>', "the board's id; with --count, the start of their ids", 'virtual')
      .option('--count <n>', 'how many boards, on a broker', wholeNumber(1, 100_000)),
  )
    .option('--bitstream <file>', "reprogram the board whenever this file is touched; {id} stands for each board's id")
    .option('--reset-reloads', 'make it an SRAM FPGA whose Reset reloads its configuration')
    .option('--upsets <file>', 'write what was injected, one JSON object a line')
    .action(lazily(() => import('./commands/board.js'), 'board'));
}
