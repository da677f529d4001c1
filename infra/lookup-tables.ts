import { Token } from 'aws-cdk-lib';
import { type ITable, Table } from 'aws-cdk-lib/aws-dynamodb';
import { Construct } from 'constructs';
import { didYouMean } from '../shared/query/nearest.ts';
import type { Manifest } from '../shared/stack/manifest.ts';
import { invalidProps } from './check-props.ts';
import type { TidemarkPipelineProps } from './props.ts';

export interface LookupTables {
  readonly tables: readonly ITable[];
  /** The table's name for each `env`. */
  readonly variables: Readonly<Record<string, string>>;
}

/** The user's tables that the pipeline looks up. */
export function lookupTables(parent: Construct, manifest: Manifest, props: TidemarkPipelineProps): LookupTables {
  const { lookupNames, lookupVariables } = manifest;
  const given = new Map(Object.entries(props.lookupTables ?? {}));
  const environment = new Map(Object.entries(props.environment ?? {}));
  const known = [...lookupNames, ...lookupVariables];
  const unused = [...given.keys()].find((name) => !known.includes(name));
  if (unused !== undefined) {
    throw invalidProps(`lookupTables.${unused} is the name or \`env\` of no look-up.${didYouMean(unused, known)}`);
  }
  const scope = new Construct(parent, 'Lookups');
  const imported = (name: string): ITable => {
    const id = `Table${scope.node.children.length}`;
    return name.startsWith('arn:') ? Table.fromTableArn(scope, id, name) : Table.fromTableName(scope, id, name);
  };

  function byName(name: string): ITable {
    const table = given.get(name) ?? imported(name);
    if (Token.isUnresolved(table.tableName) || table.tableName === name) return table;
    throw invalidProps(`lookupTables.${name} is the table '${table.tableName}'. Use { env } in the pipeline.`);
  }

  function byVariable(name: string): ITable {
    const [table, tableName] = [given.get(name), environment.get(name)];
    if (table && tableName !== undefined) throw invalidProps(`${name} is in lookupTables and environment. Keep one.`);
    if (table) return table;
    if (tableName !== undefined) return imported(tableName);
    throw invalidProps(`A look-up reads the table { env: '${name}' }. Pass it as lookupTables: { ${name}: table }.`);
  }

  const variables = lookupVariables.map((name) => [name, byVariable(name)] as const);
  return {
    tables: [...lookupNames.map(byName), ...variables.map(([, table]) => table)],
    variables: Object.fromEntries(variables.map(([name, { tableName }]) => [name, tableName])),
  };
}
