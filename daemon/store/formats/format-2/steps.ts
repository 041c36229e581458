import type { SchemaModule } from 'kysely';
import type { ColumnTypes } from '../columns.js';

/** Adds what changes in a campaign as it runs, and the step that each of its runs belongs to. */
export async function addSteps(schema: SchemaModule, { int, text }: ColumnTypes): Promise<void> {
  await schema.alterTable('campaigns').addColumn('course', text).execute();
  await schema.alterTable('runs').addColumn('step', int).execute();
}
