import type { Command } from 'commander';
import { DEVICE_HELP, lazily, wholeNumber, withDesign, withSimulation } from './options.js';

export function defineBenchCommands(program: Command): void {
  program
    .command('serve')
    .description('run the daemon; with no hardware configured, on a simulated fleet')
    .option('--port <port>', 'the HTTP port, or 0 for any free one (default: 8470)', wholeNumber(0, 65_535))
    .action(lazily(async () => (await import('./commands/serve.js')).serve));

  program
    .command('init')
    .description('write a commented configuration')
    .argument('[file]', 'where to write it', 'bistd.yaml')
    .action(lazily(async () => (await import('./commands/init.js')).init));

  program
    .command('devices')
    .description('list the configured devices and their states')
    .action(lazily(async () => (await import('./commands/devices.js')).devices));

  withDesign(program.command('conform'), 'without it, no hash or signature is checked')
    .description("check a board's firmware against each rule of the protocol")

    .requiredOption('--device <device>', DEVICE_HELP)
    .option('--patience <time>', 'how long to wait for each answer', '3s')
    .action(lazily(async () => (await import('./commands/conform.js')).conform));

  withSimulation(
    withDesign(program.command('board'))
      .description('run virtual boards on a serial port or a broker, until Ctrl-C')

      .option('--serial <path>', 'answer on this serial port')
      .option('--baud <n>', 'its speed (default: 115200)', wholeNumber(50))
      .option('--mqtt <url>', 'answer through this broker')
      .option('--prefix <topic>', 'the start of every topic', 'bistd')
      .option('--id <id>', "the board's id; with --count, the start of their ids", 'virtual')
      .option('--count <n>', 'how many boards, on a broker', wholeNumber(1, 100_000)),
  )
    .option('--upsets <file>', 'write what was injected, one JSON object a line')
    .action(lazily(async () => (await import('./commands/board.js')).board));
}
