import type { Command } from 'commander';
import { defineBeam } from './define-beam.js';
import { defineCampaign } from './define-campaign.js';
import { defineRates, SELECT } from './define-rates.js';
import { choice, lazily, wholeNumber } from './options.js';

const LIMIT = ['--limit <n>', 'how many', wholeNumber(1, 10_000), 50] as const;

export function defineFleetCommands(program: Command): void {
  const devices = () => import('./commands/devices.js');
  const onDevice = (name: string, description: string): Command =>
    program.command(name).description(description).argument('<device>', 'its id');
  program
    .command('devices')
    .description('list the devices and their states')
    .option(...SELECT)
    .action(lazily(devices, 'devices'));
  onDevice('label', "set a device's labels")
    .argument('<name=value...>', 'with no value, the label is removed')
    .action(lazily(devices, 'label'));
  onDevice('reserve', 'keep a device from campaigns, schedules and other people')
    .option('--for <time>', 'how long', '1h')
    .option('--as <name>', 'who for (default: your user name)')
    .option('--release', 'give it up now')
    .action(lazily(devices, 'reserve'));
  onDevice('quarantine', 'keep a device from campaigns and schedules')
    .option('--reason <text>', 'why', 'by request')
    .option('--lift', 'let it back in')
    .action(lazily(devices, 'quarantine'));
  const AS = ['--as <name>', 'who has reserved it (default: your user name)'] as const;
  onDevice('power', "switch a board's power; whatever runs on it is ended first")
    .argument('<order>', 'on, off or cycle', choice('on', 'off', 'cycle'))
    .option(...AS)
    .action(lazily(devices, 'power'));
  onDevice('reset', 'restart a board; whatever runs on it is ended first')
    .option(...AS)
    .action(lazily(devices, 'reset'));
  defineCampaign(program.command('campaign').description('count soft errors on many boards at once'));
  defineBeam(program.command('beam').description('give and calibrate beam data'));
  program
    .command('schedules')
    .description('show idle-time tests, and overdue boards')
    .action(lazily(devices, 'schedules'));
  defineRates(program);
  program
    .command('alerts')
    .description('list alerts')
    .option(...LIMIT)
    .action(lazily(devices, 'alerts'));
  program
    .command('audit')
    .description('list who started, stopped or changed what')
    .option(...LIMIT)
    .action(lazily(devices, 'audit'));
}
