/** A seed is accepted and ignored: on a stream, Spark too draws a new one for every batch. */
import type { Environment } from '../../../query/expr.ts';
import { BIGINT, DOUBLE, type DataType } from '../../../query/types.ts';
import { cast } from '../../cast.ts';
import { commonType } from '../../coercion.ts';
import { defineFunction, type FunctionDefinition } from '../../define.ts';
import { NUMERIC } from '../../parameters.ts';
import { coerceArguments, requireConstant, type Signature } from '../../signature.ts';
import { isIntegral } from '../../type-tests.ts';

function drawing(draw: (environment: Environment) => number): Signature {
  return {
    args: [],
    optional: [BIGINT],
    returns: (_, [seed]) => {
      if (seed) requireConstant('The seed', seed);
      return DOUBLE;
    },
    acceptsNulls: true,
    volatile: true,
    prepare:
      ({ environment }) =>
      () =>
        draw(environment),
  };
}

/** The Box-Muller transform. */
function drawNormal(environment: Environment): number {
  return Math.sqrt(-2 * Math.log(1 - environment.random())) * Math.cos(2 * Math.PI * environment.random());
}

/** An integer gives way to the other bound's type. */
function uniformType(bounds: readonly DataType[]): DataType {
  const fractional = bounds.filter((type) => !isIntegral(type));
  return commonType(fractional.length > 0 ? fractional : bounds)!;
}

export const RANDOM: readonly FunctionDefinition[] = [
  defineFunction({
    name: 'rand',
    aliases: ['random'],
    usage: 'rand([seed])',
    summary: 'A random double, at least 0 and below 1. As on a stream in Spark, the seed does not make it repeat.',
    example: ['rand() < 1', 'true'],
    ...drawing((environment) => environment.random()),
  }),
  defineFunction({
    name: 'randn',
    usage: 'randn([seed])',
    summary: 'A random double from the standard normal distribution.',
    example: ['abs(randn()) < 10', 'true'],
    ...drawing(drawNormal),
  }),
  defineFunction({
    name: 'uniform',
    usage: 'uniform(low, high[, seed])',
    summary: 'A random number between two others, of their type.',
    example: ['uniform(10, 20) BETWEEN 10 AND 20', 'true'],
    resolve: ({ name, args, invoke }) => {
      const bounds = coerceArguments(name, args, { args: [NUMERIC, NUMERIC], optional: [BIGINT] }).slice(0, 2);
      const [low, high] = bounds.map((bound) => cast(bound, DOUBLE));
      const offset = invoke('*', [invoke('-', [high!, low!]), invoke('rand', [])]);
      return cast(invoke('+', [low!, offset]), uniformType(bounds.map((bound) => bound.type)));
    },
  }),
];
