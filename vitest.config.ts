import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';
import './scripts/generate-parser.js';

const source = (path: string): string => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^tidemark$/, replacement: source('shared/index.ts') },
      { find: /^tidemark\/(testing|client)$/, replacement: source('shared/$1/index.ts') },
      { find: /^tidemark\/cdk$/, replacement: source('infra/index.ts') },
    ],
  },
  test: {
    include: ['test/**/*.test.ts'],
    // Loading the engine once per worker, not once per file, is most of the suite's speed.
    isolate: false,
    // The default leaves one core free, which on a machine with two doubles the time.
    maxWorkers: '100%',
    testTimeout: 120_000,
    hookTimeout: 120_000,
    env: {
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      // A client that a test forgets to point at a local server reaches nothing.
      AWS_ENDPOINT_URL: 'http://127.0.0.1:9',
      AWS_EC2_METADATA_DISABLED: 'true',
      AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED: 'true',
      // The CDK's own template linter is slow to load. The deploy test runs it, and cfn-lint.
      CDK_VALIDATION: 'false',
    },
  },
});
