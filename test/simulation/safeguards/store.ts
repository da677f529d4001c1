// The store.
import type { Safeguard } from './safeguard.ts';

export const STORE: readonly Safeguard[] = [
  {
    name: 'the revision condition on a head',
    file: 'store/table.ts',
    find: "const IS_UNCHANGED = '#revision = :previous'",
    replace: "const IS_UNCHANGED = '#revision = :previous OR attribute_exists(pk)'",
    shape: 'rivals',
  },
  {
    name: 'the absence condition on a new head',
    file: 'store/table.ts',
    find: 'isFirst ? IS_ABSENT :',
    replace: 'isFirst ? `${IS_ABSENT} OR attribute_exists(pk)` :',
    shape: 'rivals',
  },
  {
    name: 'the writer token that lets a retry pass',
    file: 'store/table.ts',
    find: "':writer': { S: writer }",
    replace: "':writer': { S: 'nobody' }",
    shape: 'lost replies',
  },
  {
    name: 'the absence condition on the copy of a log record',
    file: 'store/table.ts',
    find: ', ConditionExpression: IS_ABSENT }',
    replace: ' }',
    shape: 'long stall',
  },
  {
    name: 'consistent reads of heads',
    file: 'store/table.ts',
    find: 'Key: keyAttributes(key),\n      ConsistentRead: true',
    replace: 'Key: keyAttributes(key),\n      ConsistentRead: false',
    shape: 'stale reads',
  },
  {
    name: 'consistent reads of ranges',
    file: 'store/table.ts',
    find: 'ConsistentRead: true,\n        ScanIndexForward',
    replace: 'ScanIndexForward',
    shape: 'stale reads',
  },
  {
    name: 'paging of ranges',
    file: 'store/table.ts',
    find: 'startKey = page.LastEvaluatedKey;',
    replace: '',
    shape: 'stale reads',
  },
  {
    name: 'the writer token in the name of a blob',
    file: 'store/checkpoint.ts',
    find: '/${token}${',
    replace: '/x${',
    shape: 'stale writers',
  },
  {
    name: 'the end of all writes at the deadline',
    file: 'aws/deadline.ts',
    find: 'clock.now() > deadlineMs',
    replace: 'false',
    shape: 'frozen past a deploy',
  },
];
